"""The settings of one run, checked before any work. `conf/config.yaml` says what each means."""

import difflib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self, TypeVar, get_args, get_origin, get_type_hints

from wsparse.corpus.formats.detection import FORMATS
from wsparse.corpus.formats.plain_text import check_sentence_mode
from wsparse.errors import ConfigError, require
from wsparse.models.registry import ModelKind, for_language, kind_of
from wsparse.tagging.udpipe import udpipe_tagger

Section = TypeVar("Section")
KERNELS = ("auto", "numba", "warp", "torch")
_KINDS = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "a name",
    dict: "a group of keys",
}


@dataclass(frozen=True)
class DataConfig:
    # Paths; or, from Python, sentences and trees.
    text: Any = None
    gold: Any = None
    labeled: Any = None
    labeled_count: int | str | None = None
    max_length: int | None = None
    format: str = "auto"
    encoding: str | None = None
    tagger: str | None = None
    columns: Sequence[str] | None = None
    tag_map: str | None = None
    lexicon: str | None = None
    sentences: str = "auto"
    fold: int = 0
    folds: int = 10
    held_out_verbs: int | Sequence[str] = 0

    def __post_init__(self) -> None:
        count = self.labeled_count
        valid = count in (None, "all") or (isinstance(count, int) and count > 0)
        require(valid, f"data.labeled_count is 1 or more, or all; not {count}")
        require(self.max_length is None or self.max_length > 0, "data.max_length must be 1 or more")
        require(self.format in ("auto", *FORMATS), f"data.format is auto, {', '.join(FORMATS)}")
        check_sentence_mode(self.sentences, "data.sentences")
        require(0 <= self.fold < self.folds > 1, "data.fold counts from 0 to below data.folds")

    @property
    def reading(self) -> dict[str, Any]:
        """The keyword arguments that tell the readers how to read a file."""
        return {
            "format": self.format,
            "encoding": self.encoding,
            "tagger": udpipe_tagger(self.tagger),
            "columns": self.columns,
            "tag_map": self.tag_map,
            "sentences": self.sentences,
        }


@dataclass(frozen=True)
class Language:
    """A language's default corpora, by file name, and its rules for each model."""

    name: str
    gold: str | None = None
    text: Sequence[str] = ()
    labeled: Sequence[str] = ()
    gold_beside_labeled: str | None = None
    sample: str | None = None
    rules: dict = field(default_factory=dict)
    phrases: dict = field(default_factory=dict)
    prior: bool = False  # whether model.prior=auto may use the cross-lingual prior


@dataclass(frozen=True)
class WandbConfig:
    mode: str = "offline"
    project: str = "wsparse"
    entity: str | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        modes = ("offline", "online", "disabled")
        require(self.mode in modes, f"wandb.mode takes {', '.join(modes)}; not {self.mode}")


@dataclass(frozen=True)
class RunConfig:
    """All the keys of a run. `model` holds the `model.*` keys, in that model's own class."""

    lang: Language
    model_name: str
    model: Any
    data: DataConfig = DataConfig()
    wandb: WandbConfig = WandbConfig()
    rules: Any = None
    seed: int = 0
    device: str = "auto"
    kernels: str = "auto"
    checkpoint_seconds: float = 60.0

    def __post_init__(self) -> None:
        require(0 <= self.seed < 2**31, f"seed must be from 0 to {2**31 - 1}, not {self.seed}")
        require(self.checkpoint_seconds >= 0, "checkpoint_seconds must be 0 or more")
        check_device(self.device, self.kernels)
        paths = {f"data.{key}": getattr(self.data, key) for key in ("text", "gold", "labeled")}
        for key, given in (paths | {"rules": self.rules}).items():
            require(given not in ("", [], ()), f"{key} is empty; leave it out for the default")
            require(not isinstance(given, int | float), f"{key} takes a path: write ./{given}")
        self._check_supervision()

    @property
    def kind(self) -> ModelKind:
        return kind_of(self.model_name)

    @property
    def uses_trees(self) -> bool:
        return self.kind.needs_trees or bool(self.data.labeled or self.data.labeled_count)

    def _check_supervision(self) -> None:
        """Raise an error if neither the language nor the user has the data the model needs."""
        kind, data, lang = self.kind, self.data, self.lang
        lacks, model = f"lang={lang.name} has no", f"model={kind.name}"
        if kind.default_rules:
            has_rules = bool(self.rules) or kind.default_rules in lang.rules
            require(has_rules, f"{lacks} rules for {model}: give rules=FILE")
        else:
            require(not self.rules, f"{model} takes no rules; model=gibbs does")
        if kind.gives_phrases:
            has_trees = bool(data.labeled or lang.phrases)
            require(has_trees, f"{lacks} bracketed trees for {model}: give data.labeled=FILE")
            return
        require(bool(data.text or data.gold or lang.gold), f"{lacks} corpus: give data.text=FILE")
        if self.uses_trees:
            has_trees = bool(data.labeled or lang.labeled)
            require(has_trees, f"{lacks} trees for {model}: give data.labeled=FILE")

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        """Build and validate the config from nested dictionaries."""
        for group in ("lang", "model"):
            values = plain.get(group)
            require(isinstance(values, Mapping) and "name" in values, f"give {group}=NAME")
        options = dict(plain["model"])
        name = options.pop("name")
        lang = section(Language, plain["lang"], "lang.")
        options = for_language(name, options, lang.prior)
        sections = {
            "lang": lang,
            "model_name": name,
            "model": section(kind_of(name).options_type, options, "model."),
            "data": section(DataConfig, plain.get("data", {}), "data."),
            "wandb": section(WandbConfig, plain.get("wandb", {}), "wandb."),
        }
        return section(cls, {**plain, **sections}, "")


def under_torchrun() -> bool:
    return "TORCHELASTIC_RUN_ID" in os.environ


def check_device(name: str, kernels: str = "auto") -> None:
    require(kernels in KERNELS, f"kernels is {', '.join(KERNELS)}; not {kernels}")
    known = re.fullmatch(r"auto|cpu|cuda(:\d+)?", name)
    require(bool(known), f"device is auto, cpu or cuda; not {name}")


def section(kind: type[Section], values: Mapping[str, Any], prefix: str) -> Section:
    """Build a dataclass, refusing unknown keys and values of the wrong type."""
    require(isinstance(values, Mapping), f"{prefix[:-1]} is a group of keys, not {values!r}")
    hints = get_type_hints(kind)
    known = [each.name for each in fields(kind)]  # type: ignore[arg-type]
    for key, value in values.items():
        if key not in known:
            close = difflib.get_close_matches(key, known, 1)
            hint = f"; did you mean {prefix}{close[0]}?" if close else ""
            raise ConfigError(f"there is no key {prefix}{key}{hint}")
        if not _fits(value, hints[key]):
            raise ConfigError(f"{prefix}{key} takes {_described(hints[key])}, not {value!r}")
    return kind(**values)


def _described(hint: Any) -> str:
    if get_origin(hint) is Sequence:
        return "a list"
    return " or ".join(map(_described, get_args(hint))) or _KINDS.get(hint, "null")


def _fits(value: Any, hint: Any) -> bool:
    if hint is Any:
        return True
    if get_origin(hint) is Sequence:
        return isinstance(value, list | tuple) and all(
            _fits(item, *get_args(hint)) for item in value
        )
    if get_args(hint):
        return any(_fits(value, choice) for choice in get_args(hint))
    if hint in (int, float):
        return isinstance(value, int | hint) and not isinstance(value, bool)
    return isinstance(value, hint)


def flattened(plain: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten nested dictionaries into one with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in plain.items():
        nested = isinstance(value, Mapping)
        flat |= flattened(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat
