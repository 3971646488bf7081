"""The registry of models: their requirements, the choice of one for a run, and loading.

No other module looks at a model's name. A model's code, and torch with it, is imported only when
it is needed, so that a bad option is refused at once.
"""

import logging
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, fields, replace
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsparse.corpus.sentence import BLANK, UD_LABELS, UNIVERSAL_TAGS, base_label
from wsparse.errors import require
from wsparse.models.gibbs.options import TRANSFER_OPTIONS, GibbsOptions
from wsparse.models.transfer.options import TransferOptions

if TYPE_CHECKING:
    import torch

    from wsparse.core.protocol import TrainingData
    from wsparse.rules.ruleset import RuleSet

_LEAST_UNIVERSAL = 0.8  # of the words, for the prior: a tag map may leave some tags as they were
_GIBBS_WITH_PRIOR = ("gibbs", 2)  # the name and version under which `transfer` was once stored

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModelKind:
    """A model's classes and the supervision that it takes, known without importing its code."""

    name: str
    class_names: tuple[str, str]  # of the model and of its options
    default_rules: str | None = None  # its key in a language's `rules`; None if it takes no rules
    takes_trees: bool = True
    needs_trees: bool = False
    default_tree_count: int | None = None  # if it is not to learn from all of them
    gives_phrases: bool = False  # and not dependencies
    # Where parsing is mostly matching rules, a GPU would gain little, and cost the child processes.
    parses_faster_on_gpu: bool = False

    @property
    def model_type(self) -> Any:
        return getattr(import_module(f"wsparse.models.{self.name}.model"), self.class_names[0])

    @property
    def options_type(self) -> Any:
        return getattr(import_module(f"wsparse.models.{self.name}.options"), self.class_names[1])


_KINDS = (
    ModelKind(
        "transfer",
        ("TransferParser", "TransferOptions"),
        default_rules="gibbs",
        parses_faster_on_gpu=True,
    ),
    ModelKind("gibbs", ("GibbsParser", "GibbsOptions"), default_rules="gibbs"),
    ModelKind(
        "auto_rules",
        ("AutoRulesParser", "AutoRulesOptions"),
        needs_trees=True,
        default_tree_count=100,
    ),
    ModelKind(
        "mst_em",
        ("ChunkGraphParser", "ChunkGraphOptions"),
        default_rules="mst_em",
        takes_trees=False,
    ),
    ModelKind(
        "lexical_em",
        ("SupertagParser", "SupertagOptions"),
        needs_trees=True,
        gives_phrases=True,
        parses_faster_on_gpu=True,
    ),
)
MODELS = {kind.name: kind for kind in _KINDS}


def kind_of(name: str) -> ModelKind:
    require(name in MODELS, f"the models are {', '.join(MODELS)}; not {name}")
    return MODELS[name]


def for_language(name: str, options: Mapping[str, Any], allows_prior: bool) -> dict[str, Any]:
    """Return the options, with `prior=auto` set to false if the language disallows the prior."""
    disables_prior = name == "gibbs" and not allows_prior and options.get("prior", "auto") == "auto"
    return {**options, "prior": False} if disables_prior else dict(options)


def choose_model(
    name: str,
    options: Any,
    data: "TrainingData",
    begun: Collection[str],
    seed: int,
    device: "torch.device",
) -> Any:
    """Build the untrained model for a run, which for `model=gibbs` may be `transfer`.

    The switch is made if the prior is to parse, and also with an encoder, which only the prior's
    network can read: that network then learns from the sampler's parses. `begun` names the stages
    of training that a checkpoint has steps of.
    """
    model = kind_of(name).model_type(options, seed=seed, device=device)
    if name != "gibbs":
        return model
    transfer, own = (
        MODELS["transfer"].model_type,
        TransferOptions(options.prior_weights, options.encoder),
    )
    if _uses_prior(options, data, begun):
        return transfer(own, seed, device)
    return transfer(own, seed, device, teacher=model) if options.encoder else model


def load_model(
    folder: Path,
    device: "torch.device | Callable[[ModelKind], torch.device]",
    python_rules: "RuleSet | None" = None,
) -> Any:
    """Load the model in `folder` onto a device, or onto the one that is chosen for its kind.

    `python_rules` supplies code, which is never stored.
    """
    from wsparse.core.storage import read_model

    stored = read_model(folder)
    if (stored.name, stored.version) == _GIBBS_WITH_PRIOR:
        stored = replace(stored, name="transfer", version=1)
    kind = kind_of(stored.name)
    stored.check(kind.model_type.name, kind.model_type.version, folder)
    return kind.model_type.from_stored(
        stored, device(kind) if callable(device) else device, python_rules
    )


def _uses_prior(options: GibbsOptions, data: "TrainingData", begun: Collection[str]) -> bool:
    from wsparse.rules.candidates import FORBID

    labels = data.rules.inventory.labels if data.rules else ()
    own_labels = [label for label in labels if label != FORBID]
    reason = _why_no_prior(options, own_labels, data, begun) if options.prior == "auto" else ""
    if options.prior and not reason:
        log.info("parsing with the cross-lingual prior (transfer); model.prior=false turns it off")
        names = (each.name for each in fields(options) if each.name not in TRANSFER_OPTIONS)
        if unused := [x for x in names if getattr(options, x) != getattr(GibbsOptions(), x)]:
            log.warning("model.%s is for the sampler, which needs model.prior=false", unused[0])
        return True
    log.info("parsing without the cross-lingual prior%s", reason and f", as {reason}")
    if FORBID in labels:
        log.warning("without the prior, `forbid` is a label like any other: give model.prior=true")
    return False


def _why_no_prior(
    options: GibbsOptions, labels: list[str], data: "TrainingData", begun: Collection[str]
) -> str:
    """Return why `model.prior=auto` cannot use the prior, or "". `labels` are the rules'."""
    if options.decode != "marginals":
        return f"model.decode is {options.decode}"
    if "sweeps" in begun:
        return "the checkpoint was made without it"
    tags = Counter(chain.from_iterable(sentence.tags for sentence in data.text))
    if sum(tags[tag] for tag in UNIVERSAL_TAGS) < _LEAST_UNIVERSAL * tags.total():
        return "the tags are not universal ones (data.tag_map maps them)"
    advice, known = "model.prior=true uses it all the same", {*UD_LABELS, BLANK}
    if others := sorted(label for label in labels if base_label(label) not in known):
        return f"the rules have labels that are not UD's, such as {others[0]}; {advice}"
    for tree in data.labeled:
        for word, label in enumerate(tree.labels):
            if base_label(label) not in known:
                place = f" at {tree.source}:{tree.line_of(word)}" if tree.source else ""
                return f"the trees have labels that are not UD's, such as {label}{place}; {advice}"
    return ""
