"""Syntactic parsers from tagged text and a few rules, or a handful of trees.

The names in `__all__` are the public API. Each is imported on first use, as torch loads slowly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wsparse.api.evaluate import evaluate
    from wsparse.api.parser import Parser, load
    from wsparse.api.read import read
    from wsparse.api.train import train
    from wsparse.corpus.formats.writing import write_trees as write
    from wsparse.corpus.phrases import Phrase
    from wsparse.corpus.sentence import Sentence
    from wsparse.errors import WsparseError
    from wsparse.rules.python_rules import python_rule

__all__ = [
    "Parser",
    "Phrase",
    "Sentence",
    "WsparseError",
    "evaluate",
    "load",
    "python_rule",
    "read",
    "train",
    "write",
]

_IMPORT_PATHS = {
    "Parser": "api.parser.Parser",
    "Phrase": "corpus.phrases.Phrase",
    "Sentence": "corpus.sentence.Sentence",
    "WsparseError": "errors.WsparseError",
    "evaluate": "api.evaluate.evaluate",
    "load": "api.parser.load",
    "python_rule": "rules.python_rules.python_rule",
    "read": "api.read.read",
    "train": "api.train.train",
    "write": "corpus.formats.writing.write_trees",
}


def __getattr__(name: str) -> Any:
    if name not in _IMPORT_PATHS:
        raise AttributeError(f"module 'wsparse' has no attribute {name!r}")
    module, _, attribute = _IMPORT_PATHS[name].rpartition(".")
    return getattr(import_module(f"wsparse.{module}"), attribute)


def __dir__() -> list[str]:
    return __all__
