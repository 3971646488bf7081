"""Whether a run uses the cross-lingual prior. The run says which it did, and why."""

import logging
from collections.abc import Sequence
from dataclasses import fields

from wsparse.core.protocol import Monitor
from wsparse.corpus.sentence import BLANK, UD_LABELS, UNIVERSAL_TAGS, Sentence, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.models.gibbs.options import UNSTORED_OPTIONS, GibbsOptions
from wsparse.rules.candidates import FORBID
from wsparse.rules.ruleset import RuleSet

_LEAST_UNIVERSAL = 0.8  # of the words: a tag map may leave some tags as they were
_FREE_LABELS = {*UD_LABELS, BLANK, FORBID}

log = logging.getLogger(__name__)


def uses_prior(
    options: GibbsOptions,
    rules: RuleSet,
    text: TokenTable,
    trees: Sequence[Sentence],
    monitor: Monitor,
) -> bool:
    obstacle = _obstacle(options, rules, text, trees, monitor) if options.prior == "auto" else ""
    if options.prior and not obstacle:
        log.info("parsing with the cross-lingual prior; model.prior=false turns it off")
        _warn_of_idle_options(options)
        return True
    log.info("parsing without the cross-lingual prior%s", obstacle and f", as {obstacle}")
    if FORBID in rules.inventory.labels:
        log.warning("without the prior, `forbid` is a label like any other: give model.prior=true")
    return False


def _obstacle(
    options: GibbsOptions,
    rules: RuleSet,
    text: TokenTable,
    trees: Sequence[Sentence],
    monitor: Monitor,
) -> str:
    if options.decode != "marginals":
        return f"model.decode is {options.decode}"
    if monitor.has_begun("sweeps"):
        return "the checkpoint was made without it"
    if text.tags.where(UNIVERSAL_TAGS.__contains__).sum() < _LEAST_UNIVERSAL * len(text):
        return "the tags are not universal ones (data.tag_map maps them)"
    advice = "model.prior=true uses it all the same"
    if others := sorted(x for x in rules.inventory.labels if base_label(x) not in _FREE_LABELS):
        return f"the rules have labels that are not UD's, such as {others[0]}; {advice}"
    for tree in trees:
        for word, label in enumerate(tree.labels):
            if base_label(label) not in _FREE_LABELS:
                place = f" at {tree.source}:{tree.line_of(word)}" if tree.source else ""
                return f"the trees have labels that are not UD's, such as {label}{place}; {advice}"
    return ""


def _warn_of_idle_options(options: GibbsOptions) -> None:
    defaults = GibbsOptions()
    names = [each.name for each in fields(options) if each.name not in UNSTORED_OPTIONS]
    if changed := [name for name in names if getattr(options, name) != getattr(defaults, name)]:
        log.warning("model.%s is for the sampler, which needs model.prior=false", changed[0])
