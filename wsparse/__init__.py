"""Syntactic parsers from tagged text and a few rules, or a handful of trees.

The names in `__all__` are the public API. Each is imported on first use, as torch loads slowly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wsparse.corpus.phrases import Phrase
    from wsparse.corpus.sentence import Sentence
    from wsparse.corpus.writing import write_trees as write
    from wsparse.errors import WsparseError
    from wsparse.rules.functions import python_rule
    from wsparse.training.api import train
    from wsparse.training.parser import Parser, load
    from wsparse.training.scoring import evaluate, read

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

_HOMES = {
    "Parser": "training.parser.Parser",
    "Phrase": "corpus.phrases.Phrase",
    "Sentence": "corpus.sentence.Sentence",
    "WsparseError": "errors.WsparseError",
    "evaluate": "training.scoring.evaluate",
    "load": "training.parser.load",
    "python_rule": "rules.functions.python_rule",
    "read": "training.scoring.read",
    "train": "training.api.train",
    "write": "corpus.writing.write_trees",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wsparse' has no attribute {name!r}")
    module, _, attribute = _HOMES[name].rpartition(".")
    return getattr(import_module(f"wsparse.{module}"), attribute)


def __dir__() -> list[str]:
    return __all__
