"""A grammar and its lexicon as JSON and tensors."""

from dataclasses import asdict
from typing import Any

import torch
from torch import Tensor

from wsparse.core.storage import StoredModel
from wsparse.models.lexical_em.lexicon import ByEntry, Slots
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.lexical_em.parsing import Pcfg
from wsparse.models.lexical_em.treebank import TreebankRules
from wsparse.models.lexical_em.vocabulary import Vocabulary

VERSION = 1
_RULE_TENSORS = ("binary", "binary_counts", "unary", "unary_counts")
_RULE_LISTS = ("phrases", "supertags", "binary_fragments", "unary_fragments")


def taken_apart(pcfg: Pcfg, counts: ByEntry) -> tuple[dict[str, Any], dict[str, Tensor]]:
    slots = pcfg.slots
    metadata = {
        "options": asdict(pcfg.options),
        "entries": list(pcfg.vocabulary.numbers),
        **{name: getattr(pcfg.rules, name) for name in _RULE_LISTS},
    }
    return metadata, {
        "supertags_by_class": slots.supertags[: len(pcfg.vocabulary.classes)],
        "probabilities": pcfg.probabilities[slots.in_use],
        "counts": counts[slots.in_use],
        **{name: getattr(pcfg.rules, name) for name in _RULE_TENSORS},
    }


def put_together(model: StoredModel, device: torch.device) -> tuple[Pcfg, ByEntry]:
    metadata, tensors = model.metadata, model.tensors
    options = SupertagOptions(**metadata["options"])
    parts: dict[str, Any] = {name: metadata[name] for name in _RULE_LISTS}
    rules = TreebankRules(**parts, **{name: tensors[name] for name in _RULE_TENSORS})  # type: ignore[arg-type]
    vocabulary = Vocabulary(metadata["entries"], options.use_tags)
    slots = Slots.of(vocabulary, tensors["supertags_by_class"], options.use_tags)
    probabilities, counts = (
        slots.in_use.double().masked_scatter(slots.in_use, tensors[name]).to(device)
        for name in ("probabilities", "counts")
    )
    return Pcfg(options, rules, vocabulary, slots.to(device), probabilities), counts
