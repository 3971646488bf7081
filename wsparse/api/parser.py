"""A trained parser of any model, as Python programs see it."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from wsparse.core.storage import DESCRIPTION_FILE, stored_name
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.kernels.dispatch import using
from wsparse.models.registry import model_type
from wsparse.rules.ruleset import load_rules
from wsparse.tagging.udpipe import udpipe_tagger
from wsparse.training.devices import choose_device
from wsparse.training.tasks.inputs import as_text, is_tagged_words

log = logging.getLogger(__name__)


class Parser:
    """Made by `wsparse.train` or `wsparse.load`. After training, `metrics` is `metrics.json`."""

    def __init__(
        self, model: Any, metrics: Mapping[str, Any] | None = None, kernels: str = "auto"
    ) -> None:
        self._model, self.metrics, self._kernels = model, dict(metrics or {}), kernels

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
    ) -> Any:
        """One tree for one list of (form, tag) pairs; a list of trees for many, or for a path.

        Args:
            text: A path, paths, a sentence, or sentences. A sentence is a `Sentence` or a list of
                words, and a word is (form, tag) or (form, tag, lemma, feats).
            format: The name of the files' format, if it is not to be detected.
            encoding: For files that are not in UTF-8 or UTF-16.
            tagger: The path of a UDPipe 1 model, for text without tags.
            columns: What the columns of a table hold, as in `["form", "lemma", "upos"]`.
            tag_map: The path of a file that maps the text's tags to universal ones.

        Example:
            >>> parser.parse([("Birds", "NOUN"), ("sing", "VERB")]).labels
            ('nsubj', 'root')
        """
        text = list(text) if isinstance(text, Iterator) else text
        sentences = as_text(
            text,
            format=format,
            encoding=encoding,
            tagger=udpipe_tagger(tagger),
            columns=columns,
            tag_map=tag_map,
        )
        with using(self._kernels):
            trees = self._model.parse(sentences) if sentences else []
        return trees[0] if isinstance(text, Sentence | Phrase) or is_tagged_words(text) else trees

    def save(self, folder: str | Path) -> None:
        """Write the model, for `wsparse.load(folder)` and `wsparse parse folder`.

        Args:
            folder: It is made if need be. The model goes into its subfolder `model`.

        Example:
            >>> parser.save("saved")
            >>> Path("saved/model/model.json").exists()
            True
        """
        self._model.save(Path(folder).expanduser() / "model")


def load_model(
    folder: str | Path, rules: Any = None, device: str = "auto", kernels: str = "auto"
) -> Any:
    """The model in a run folder, or in its `model` folder."""
    folder = Path(folder).expanduser()
    holding = [place for place in (folder / "model", folder) if (place / DESCRIPTION_FILE).exists()]
    if not holding:
        raise InputError("there is no model here: give the folder of a finished run", folder)
    kind = model_type(stored_name(holding[0]))
    given = load_rules(rules) if rules else None
    if given and not given.functions:
        log.warning("a model keeps the rule files it was trained with: to use others, train again")
    return kind.load(holding[0], choose_device(device, kernels), given)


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
    return Parser(load_model(folder, rules, device, kernels), kernels=kernels)
