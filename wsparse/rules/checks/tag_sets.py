"""Refusing a text whose tags are not those that the rules were written for."""

from pathlib import Path

import numpy as np

from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, is_punctuation_tag
from wsparse.errors import InputError
from wsparse.rules.matching.matcher import Matcher
from wsparse.rules.syntax.resolving import TAG_COLUMNS, Resolver

_FEWEST_WORDS = 20  # a shorter text may have rare tags alone
_MANY_WORDS = 1_000  # from here on, a related tag set can be told from rules with gaps


def check_tag_set(names: Resolver, rules_source: str, matcher: Matcher) -> None:
    """Raise if the rules know too few of the words' tags, and under half of theirs occur."""
    table = matcher.table
    tags = list(dict.fromkeys(value for kind, value in names.mentioned if kind in TAG_COLUMNS))
    tags = [tag for tag in tags if not is_punctuation_tag(tag)]
    words = ~table.tags.where(is_punctuation_tag)
    if not (tags or names.tag_regexes) or not words.any():
        return
    if len(UNIVERSAL_TAGS.intersection(tags)) > len(tags) / 2:
        known = matcher.having("tag", UNIVERSAL_TAGS.union(tags))
    elif words.sum() < _FEWEST_WORDS and table.xpos.values != (BLANK,):
        return
    else:
        known = matcher.having("tag", tags)
    by_regex = [matcher.mask(test) for test in names.tag_regexes]
    present = {*table.upos.values, *table.xpos.values}
    seen = [tag in present for tag in tags] + [bool(mask.any()) for mask in by_regex]
    known = np.logical_or.reduce([known, *by_regex])
    least_known = 0.5 if words.sum() < _MANY_WORDS else 0.75
    if known[matcher.cell_of][words].mean() < least_known and np.mean(seen) < 0.5:
        wanted = tags + [f"/{test.expression}/" for test in names.tag_regexes]
        counts = np.bincount(table.tags.ids[words])
        found = [table.tags.values[n] for n in np.argsort(-counts, kind="stable")[:5] if counts[n]]
        raise InputError(
            f"the rules in {Path(rules_source).name} do not fit this text's tags: they are "
            f"written for {', '.join(wanted[:5])}, and it has {', '.join(found)}",
            table.sentences[0].source,
        )
