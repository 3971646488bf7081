"""Refusing a text whose tags are not those that a learnt parser knows."""

from collections.abc import Sequence

import numpy as np

from wsparse.corpus.sentence import UNIVERSAL_TAGS, is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError

_LEAST_KNOWN = 0.1  # tag sets share a few names, such as SYM
_FEWEST_WORDS = 20  # a shorter text may have rare tags alone


def check_tag_set(learnt: Sequence[str], table: TokenTable, source: str) -> None:
    """Raise if next to none of the words have a tag of the `learnt` set."""
    is_word = ~table.tags.where(is_punctuation_tag)
    universal = "NOUN" in learnt or UNIVERSAL_TAGS.issuperset(learnt)
    if is_word.sum() < (1 if universal else _FEWEST_WORDS):
        return
    known = UNIVERSAL_TAGS.union(learnt) if universal else set(learnt)
    if table.tags.where(known.__contains__)[is_word].mean() < _LEAST_KNOWN:
        found = [table.tags.values[number] for number in np.unique(table.tags.ids[is_word])[:5]]
        raise InputError(
            f"this text has tags such as {', '.join(found)}, but {source} {', '.join(learnt[:5])}",
            table.sentences[0].source,
        )
