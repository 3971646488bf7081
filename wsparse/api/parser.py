"""`wsparse.Parser` and `wsparse.load`: the Python interface to a trained parser of any model."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import torch

from wsparse.core.beliefs import Analysis
from wsparse.core.model_folder import model_folder
from wsparse.corpus.evidence import without_evidence
from wsparse.corpus.formats.missing_tags import split_and_tagged
from wsparse.corpus.formats.notices import reported_notices
from wsparse.corpus.formats.plain_text import read_plain_text
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.trees import checked_trees
from wsparse.corpus.typos import without_false_roots
from wsparse.errors import InputError, require
from wsparse.kernels.dispatch import using
from wsparse.models import registry
from wsparse.rules.ruleset import load_rules
from wsparse.tagging.annotator import ModelExtras
from wsparse.tagging.udpipe import udpipe_tagger
from wsparse.training.devices import choose_device
from wsparse.training.tasks.inputs import as_text, is_tagged_words

log = logging.getLogger(__name__)


class Parser:
    """A trained parser, as returned by `wsparse.train` and `wsparse.load`.

    After training, its attribute `metrics` holds the contents of `metrics.json`.
    """

    def __init__(
        self,
        model: Any,
        metrics: Mapping[str, Any] | None = None,
        kernels: str = "auto",
        companions: ModelExtras | None = None,
    ) -> None:
        self._model, self.metrics, self._kernels = model, dict(metrics or {}), kernels
        self._extras = companions or ModelExtras()

    def __repr__(self) -> str:
        return f"<wsparse.Parser: {self._model.name}>"

    def parse(
        self,
        text: Any,
        *,
        format: str = "auto",
        encoding: str | None = None,
        tagger: str | Path | None = None,
        columns: Sequence[str] | None = None,
        tag_map: str | Path | None = None,
        keep: bool = False,
        sentences: str = "auto",
    ) -> Any:
        """Parse text, returning one tree for one sentence and a list of trees for anything else.

        Args:
            text: A path, paths, a sentence, or sentences. A sentence is a `Sentence` or a list of
                words, and a word is (form, tag) or (form, tag, lemma, feats). A parser that
                was trained on untagged text takes such files too, and `_` for any tag.
            format: The name of the files' format, if it is not to be detected.
            encoding: For files that are not in UTF-8 or UTF-16.
            tagger: The path of a UDPipe 1 model, for text without tags.
            columns: What the columns of a table hold, as in `["form", "lemma", "upos"]`.
            tag_map: The path of a file that maps the text's tags to universal ones.
            keep: Keep the heads and labels that the sentences have, and complete their trees.
            sentences: `lines` if each line of plain text is a sentence, or `prose` if sentences
                run on over lines. By default this is detected.

        Example:
            >>> parser.parse([("Birds", "NOUN"), ("sing", "VERB")]).labels
            ('nsubj', 'root')
        """
        text = list(text) if isinstance(text, Iterator) else text
        given = as_text(
            text,
            format=format,
            encoding=encoding,
            trees=keep,
            tagger=udpipe_tagger(tagger) or self._extras.annotator,
            columns=columns,
            tag_map=tag_map,
            sentences=sentences,
        )
        trees = self._parsed(given, keep)
        return trees[0] if isinstance(text, Sentence | Phrase) or is_tagged_words(text) else trees

    def parse_text(self, text: str, *, sentences: str = "auto") -> list[Any]:
        """Split, tag and parse a string. The parser must have been trained on untagged text.

        Args:
            text: Plain text, as it would be in a `.txt` file.
            sentences: `auto`, `lines` or `prose`, as in `parse`.

        Example:
            >>> trees = parser.parse([[("Birds", "NOUN"), ("sing", "VERB"), (".", "PUNCT")]])
            >>> untagged = [[("Birds", "_"), ("fly", "_"), (".", "_")]]
            >>> wsparse.train(untagged, labeled=trees).parse_text("Birds sing.")[0].upos
            ('NOUN', 'VERB', 'PUNCT')
        """
        if not (annotator := self._extras.annotator):
            raise InputError("this parser has no tagger: train it on text without tags")
        with reported_notices() as notices:
            segments = read_plain_text(Document.of_text("<text>", text, notices), sentences)
            return self._parsed(list(split_and_tagged(segments, annotator)))

    def _parsed(self, sentences: list[Sentence], keep: bool = False) -> list[Any]:
        if not sentences:
            return []
        with using(self._kernels):
            if keep:
                return list(map(without_evidence, completed(self._model, sentences).sentences))
            return self._model.parse(sentences)

    def save(self, folder: str | Path) -> None:
        """Write the model, for `wsparse.load(folder)` and `wsparse parse folder`.

        Args:
            folder: Where to save, created if missing. The model goes into its subfolder `model`.

        Example:
            >>> parser.save("saved")
            >>> Path("saved/model/model.json").exists()
            True
        """
        self._extras.save_with(self._model, Path(folder).expanduser() / "model")


def completed(model: Any, sentences: list[Sentence]) -> Analysis:
    """Check that the sentences' given arcs can be part of a tree, and parse around them."""
    require(hasattr(model, "completed"), f"a {model.name} model has no arcs to keep")
    sentences = without_false_roots(sentences, needs_root=True)
    return model.completed(checked_trees(sentences, partial=True, single_root=True))


def load_extras(folder: str | Path, device: str = "auto", kernels: str = "auto") -> ModelExtras:
    return ModelExtras.load(model_folder(folder), partial(choose_device, device, kernels))


def load_model(
    folder: str | Path, rules: Any = None, device: str = "auto", kernels: str = "auto"
) -> Any:
    """Load the model from a run folder, or from its `model` subfolder."""
    folder, given = model_folder(folder), load_rules(rules) if rules else None
    if given and not given.functions:
        log.warning("a model keeps the rule files it was trained with: to use others, train again")

    def device_for(kind: registry.ModelKind) -> torch.device:
        stays = (device, kernels) == ("auto", "auto") and not kind.parses_faster_on_gpu
        return choose_device("cpu" if stays else device, kernels)

    return registry.load_model(folder, device_for, given)


def load(
    folder: str | Path, *, rules: Any = None, device: str = "auto", kernels: str = "auto"
) -> Parser:
    """Open a saved parser. No code in it is run.

    Args:
        folder: The folder of a finished run, or one that `Parser.save` wrote.
        rules: The Python rules that the parser was trained with, if any. A model holds no code.
        device: `auto`, `cpu` or `cuda`.
        kernels: `auto`, `numba`, `warp` or `torch`.

    Example:
        >>> parser.save("saved")
        >>> wsparse.load("saved")
        <wsparse.Parser: gibbs>
    """
    model = load_model(folder, rules, device, kernels)
    return Parser(model, None, kernels, load_extras(folder, device, kernels))
