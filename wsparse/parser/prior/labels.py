"""Giving the network the labels of a user's trees."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import nn

from wsparse.corpus.sentence import BLANK, Sentence, base_label
from wsparse.parser.prior.network import Network

# What some labels of UD 1 and of Surface-Syntactic UD are most like. It is only where they start.
_NEAREST = {"dobj": "obj", "nsubjpass": "nsubj", "auxpass": "aux", "neg": "advmod", "name": "flat"}
_NEAREST |= {"mwe": "fixed", "subj": "nsubj", "comp": "obj", "mod": "amod", "udep": "obl"}
_UNSEEN_COUNT = 0.2  # of a plain label beside its subtypes, if the trees have only those


def relabel(network: Network, trees: Sequence[Sentence]) -> None:
    """Add the trees' labels. Unless they are all old ones or subtypes, they replace the old."""
    counts = Counter(label for tree in trees for label in tree.labels if label != BLANK)
    old = network.sizes.labels
    is_same_scheme = all(label in old or base_label(label) in old for label in counts)
    labels = (*old, *sorted(counts.keys() - old)) if is_same_scheme else tuple(sorted(counts))
    starts = [_start(label, old) for label in labels]
    sizes = torch.tensor([counts[label] or _UNSEEN_COUNT for label in labels], dtype=torch.float)
    # Labels that start alike share the probability of the one that they start from.
    totals = torch.zeros(len(old) + 1).index_add_(0, torch.tensor(starts), sizes)
    labeler = network.labeler
    weight, bias = (torch.cat([each, each.mean(0, True)])[starts] for each in labeler.parameters())
    labeler.weight = nn.Parameter(weight.detach())
    labeler.bias = nn.Parameter(bias.detach() + (sizes / totals[starts]).log().to(bias.device))
    labeler.out_features = len(labels)
    network.sizes = replace(network.sizes, labels=labels)


def _start(label: str, old: tuple[str, ...]) -> int:
    """The old label to start from, or one past the last for the mean of them all."""
    base = base_label(label).lower()
    return next(
        (old.index(name) for name in (label, base, _NEAREST.get(base)) if name in old), len(old)
    )
