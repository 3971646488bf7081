"""Supertag error on verbs, by how often the labelled trees have them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

import numpy as np

from wsparse.corpus.phrases import Phrase, word_key
from wsparse.corpus.supertags import is_verb, supertags

# How often a verb is in the labelled trees, at least and at most.
VERB_GROUPS = {"unseen": (0, 0), "rare": (1, 5), "all": (0, float("inf"))}


def verb_key(form: str) -> str:
    return word_key(form).lower()


def verbs(trees: Iterable[Phrase]) -> Iterator[str]:
    """The `verb_key` of each verb in the trees. Each inflected form is a verb of its own."""
    return (verb_key(leaf.word) for tree in trees for leaf in tree.leaves() if is_verb(leaf))


def verb_groups(
    gold: Sequence[Phrase], labeled: Iterable[Phrase]
) -> dict[str, Annotated[np.ndarray, "verb"]]:
    """Which of the gold trees' verbs are in each group."""
    seen = Counter(verbs(labeled))
    counts = np.array([seen[verb] for verb in verbs(gold)])
    return {name: (low <= counts) & (counts <= high) for name, (low, high) in VERB_GROUPS.items()}


def supertag_errors(
    gold: Sequence[Phrase], predicted: Sequence[Phrase]
) -> Annotated[np.ndarray, "verb"]:
    """For each of the gold trees' verbs, whether the predicted tree gives it another supertag."""
    errors = [
        wanted != given
        for truth, guess in zip(gold, predicted, strict=True)
        for leaf, wanted, given in zip(
            truth.words(), supertags(truth), supertags(guess), strict=True
        )
        if is_verb(leaf)
    ]
    return np.array(errors, bool)
