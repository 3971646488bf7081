"""Features of an arc as small integers: what lies between its words, and whether they agree.

These *contexts* stand for the in-between and distance features of McDonald, Crammer and Pereira
(2005), section 2.4.
"""

from typing import Annotated, Any, NamedTuple

import torch
from torch import Tensor

from wsparse.kernels.dispatch import implementation

Contexts = Annotated[Tensor, "arc context"]

ROOT_TAG, RARE_TAG, FIRST_TAG = range(3)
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
_DISTANCE_BINS = (0, 1, 2, 3, 4, 5, 6, 6, 7, 7, 7, 8, 8, 8, 8, 8, 9)


class Nodes(NamedTuple):
    """The inputs from which contexts are computed, for the flattened nodes of a batch."""

    seen: Annotated[Tensor, "node tag"]  # how many of its sentence's words so far have each tag
    bins: Annotated[Tensor, "distance"]
    tags: Annotated[Tensor, "node"]
    marks: Annotated[Tensor, "node mark"]  # the values compared for agreement; 0 for none


def plain_contexts(
    tags: Annotated[Tensor, "batch node"],
    marks: Annotated[Tensor, "batch*node mark"],
    head: Annotated[Tensor, "arc"],
    dependent: Annotated[Tensor, "arc"],
    tag_count: int,
) -> Contexts:
    """The values of `PLAIN_CONTEXTS` for each arc. Its two ends number the flattened nodes."""
    kinds = torch.arange(max(tag_count, FIRST_TAG + len(TELLING_TAGS)), device=tags.device)
    seen = (tags[..., None] == kinds).cumsum(1, dtype=torch.int16).flatten(0, 1)
    nodes = Nodes(seen, torch.tensor(_DISTANCE_BINS, device=tags.device), tags.flatten(), marks)
    return implementation(__name__, tags).describe_arcs(nodes, head, dependent)


def combine(distance: Any, head_rank: Any, dependent_rank: Any, between: Any, agrees: Any) -> tuple:
    """The contexts of one arc, or those of a tensor of arcs.

    `between` counts each tag up to 2. `agrees` has, for each of the parser's marks, 0 where either
    word lacks it, 1 where they differ and 2 where they agree.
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
