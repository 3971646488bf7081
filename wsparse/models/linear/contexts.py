"""What the features know of an arc besides its two words: a few small integers, its contexts."""

from typing import Annotated, Any

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from wsparse.models.linear.choices import Offers
from wsparse.models.linear.words import FIRST_TAG
from wsparse.structs.kernels import inner_kernel, kernel, use_kernel
from wsparse.structs.threads import Queue, run_threaded, taken_from

Contexts = Annotated[Tensor, "arc context"]

# Words of a parser's first tags are counted under each arc. With universal tags they are these;
# in any other tag set, the commonest.
TELLING_TAGS = ("VERB", "PUNCT", "CCONJ", "SCONJ", "AUX", "ADP", "NOUN", "PRON", "PROPN")
_VERBS, _COMMAS, _CONJUNCTIONS, _SUBORDINATORS, _AUXILIARIES, _ADPOSITIONS, _NOUNS = range(
    FIRST_TAG, FIRST_TAG + 7
)
PLAIN_CONTEXTS = (
    "side",
    "distance",
    "near",  # the distance, more coarsely
    "head_rank",  # how many words between the two have the head's tag
    "ranks",  # that, the same for the dependent, and `near`
    "repeat",  # whether the two have the same form, lemma or XPOS, and `near`
    *("case", "concord", "person"),  # agreement: in case; with gender and number; in person too
    "barriers",  # which of verbs, punctuation, conjunctions and subordinators lie between
    "span",  # how many verbs and nominals lie between
    *("commas", "subordinators", "auxiliaries", "adpositions"),  # how many lie between
)
GUIDE_CONTEXTS = (
    "belief",  # the guide's probability of the arc, in bins
    *("rule", "label"),  # of the guide's likeliest match for the arc
    "kin",  # whether the guide has the head as the parent, grandparent, sibling or child
)
CONTEXTS = PLAIN_CONTEXTS + GUIDE_CONTEXTS
_DISTANCE_BINS = (0, 1, 2, 3, 4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 8, 8, 9)


def plain_contexts(
    tags: Annotated[Tensor, "batch node"],
    marks: Annotated[Tensor, "batch*node mark"],
    head: Annotated[Tensor, "arc"],
    dependent: Annotated[Tensor, "arc"],
    tag_count: int,
) -> Contexts:
    """`head` and `dependent` number the flattened nodes."""
    kinds = torch.arange(max(tag_count, FIRST_TAG + len(TELLING_TAGS)), device=tags.device)
    seen = (tags[..., None] == kinds).cumsum(1, dtype=torch.int16).flatten(0, 1)
    bins, tags = torch.tensor(_DISTANCE_BINS, device=tags.device), tags.flatten()
    if use_kernel(tags):
        contexts = seen.new_empty(len(head), len(PLAIN_CONTEXTS))
        tensors = (seen, bins, tags, marks, head, dependent, contexts)
        run_threaded(_describe_arcs, len(head), *(tensor.numpy() for tensor in tensors))
        return contexts
    low, high = torch.minimum(head, dependent), torch.maximum(head, dependent)
    between = (seen[high - 1] - seen[low]).clamp(max=2)
    above, below = (between.gather(1, tags[end, None])[:, 0] for end in (head, dependent))
    agrees = (marks[head] != 0) * (marks[dependent] != 0) * (1 + (marks[head] == marks[dependent]))
    distance = bins[(high - low).clamp(max=len(bins) - 1)]
    return torch.stack(_combine(distance, above, below, between.T, agrees.T), 1).short()


def _combine(
    distance: Any, head_rank: Any, dependent_rank: Any, between: Any, agrees: Any
) -> tuple:
    """The contexts of one arc, or those of a tensor of arcs.

    `between` counts each tag up to 2. `agrees` has, for each of `words.MARKS`, 0 where either word
    lacks it, 1 where they differ and 2 where they agree.
    """
    near = (distance > 1) * 1 + (distance > 2) + (distance > 5)
    gender_and_number = agrees[1] * 3 + agrees[2]
    barriers = (between[_VERBS] > 0) * 8 + (between[_COMMAS] > 0) * 4
    barriers += (between[_CONJUNCTIONS] > 0) * 2 + (between[_SUBORDINATORS] > 0)
    span = between[_VERBS] + between[_NOUNS] + between[_NOUNS + 1] + between[_NOUNS + 2]
    return (
        distance * 0,
        distance,
        near,
        head_rank,
        (head_rank * 3 + dependent_rank) * 4 + near,
        (agrees[4] + agrees[5] + agrees[6]) * 4 + near,
        agrees[0],
        agrees[0] * 9 + gender_and_number,
        agrees[3] * 9 + gender_and_number,
        barriers,
        span - (span - 4) * (span > 4),
        between[_COMMAS],
        between[_SUBORDINATORS],
        between[_AUXILIARIES],
        between[_ADPOSITIONS],
    )


_combine_one = inner_kernel(_combine)


@kernel
def _describe_arcs(
    queue: Queue,
    seen: ndarray,
    bins: ndarray,
    tags: ndarray,
    marks: ndarray,
    heads: ndarray,
    dependents: ndarray,
    contexts: ndarray,
) -> None:
    between, agrees = np.empty(seen.shape[1], np.int64), np.empty(marks.shape[1], np.int64)
    for arc in taken_from(queue):
        head, dependent = heads[arc], dependents[arc]
        low, high = min(head, dependent), max(head, dependent)
        for tag in range(len(between)):
            between[tag] = min(2, seen[high - 1, tag] - seen[low, tag])
        for mark in range(len(agrees)):
            above, below = marks[head, mark], marks[dependent, mark]
            agrees[mark] = (above != 0) * (below != 0) * (1 + (above == below))
        distance = bins[min(high - low, len(bins) - 1)]
        head_rank, dependent_rank = between[tags[head]], between[tags[dependent]]
        values = _combine_one(distance, head_rank, dependent_rank, between, agrees)
        for number in range(len(values)):
            contexts[arc, number] = values[number]


def guide_contexts(
    offers: Offers,
    likeliest: Annotated[Tensor, "batch node"],
    head: Annotated[Tensor, "arc"],
    dependent: Annotated[Tensor, "arc"],
) -> Contexts:
    """`likeliest` is each word's head according to the guide."""
    probability = offers.probability.sum(1)
    belief = (probability * 4.5).ceil().long() * 2 + (offers.total > 0.5)
    best = offers.probability.argmax(1, keepdim=True)
    rule, label = (
        (column.gather(1, best)[:, 0] + 2) * (probability > 0)
        for column in (offers.rule, offers.label)
    )
    roots = torch.arange(0, likeliest.numel(), likeliest.shape[1], device=head.device)
    parent = (likeliest + roots[:, None]).flatten()
    own, heads = parent[dependent], parent[head]
    kin = (own == head) + 2 * (parent[own] == head) + 4 * (heads == own) + 8 * (heads == dependent)
    return torch.stack([belief, rule, label, kin], 1).short()
