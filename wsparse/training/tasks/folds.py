"""Splitting one treebank into labelled and scored trees."""

import random
from collections import Counter
from collections.abc import Sequence

from wsparse.corpus.phrases import Phrase
from wsparse.errors import require
from wsparse.evaluation.supertags import verb_key, verbs

# Like the paper's: ordinary verbs, frequent enough to score and too few to drain the treebank.
_HELD_OUT_FREQUENCY = range(5, 21)

Split = tuple[list[Phrase], list[Phrase]]


def split_by_file(trees: Sequence[Phrase], fold: int, folds: int) -> Split:
    """The trees outside a fold, and those in it. With too few files, a fold is a run of trees."""
    files = {name: number for number, name in enumerate(dict.fromkeys(t.source for t in trees))}
    parts: Split = [], []
    for number, tree in enumerate(trees):
        own = files[tree.source] % folds if len(files) >= folds else number * folds // len(trees)
        parts[own == fold].append(tree)
    return parts


def drawn_verbs(trees: Sequence[Phrase], count: int, fold: int, seed: int) -> list[str]:
    """Each fold gets other verbs, for as long as they last."""
    pool = sorted(verb for verb, n in Counter(verbs(trees)).items() if n in _HELD_OUT_FREQUENCY)
    low, high = _HELD_OUT_FREQUENCY[0], _HELD_OUT_FREQUENCY[-1]
    require(
        0 <= count <= len(pool),
        f"data.held_out_verbs must be from 0 to {len(pool)}, the number of verbs that the "
        f"treebank has {low} to {high} times",
    )
    random.Random(seed).shuffle(pool)
    return [pool[(fold * count + number) % len(pool)] for number in range(count)]


def split_by_verbs(trees: Sequence[Phrase], held_out: Sequence[str]) -> Split:
    """The trees without any of these verbs, and those with one."""
    keys = set(map(verb_key, held_out))
    parts: Split = [], []
    for tree in trees:
        parts[not keys.isdisjoint(verbs([tree]))].append(tree)
    return parts
