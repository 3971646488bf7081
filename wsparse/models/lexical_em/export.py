"""What was learnt, for people: the lexicon, and tables for the report."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from wsparse.corpus.phrases import Phrase
from wsparse.corpus.supertags import is_verb
from wsparse.files import write_atomically
from wsparse.models.lexical_em.lexicon import UNKNOWN, ByEntry
from wsparse.models.lexical_em.parsing import Pcfg
from wsparse.tables import Table

_LEAST_COUNT = 0.005
# Apostrophes count as part of the start, so that taking one off always gives the text back.
_FORMULA_START = re.compile(r"['\s]*[-=+@\uff0d\uff1d\uff0b\uff20]")  # full-width signs too
_VERBS_SHOWN, _FRAMES_SHOWN = 200, 4


class LexicalRule(NamedTuple):
    """A row of `lexicon.tsv`."""

    word: str
    supertag: str
    probability: float  # of the word, given the supertag
    count: float  # type: ignore[assignment]


def lexical_rules(pcfg: Pcfg, counts: ByEntry) -> list[LexicalRule]:
    """The lexicon by word, commonest supertag first, without what only smoothing gives."""
    words, seen = [word for word, _ in pcfg.vocabulary.numbers], counts >= _LEAST_COUNT
    columns = (
        seen.nonzero()[:, 0],
        pcfg.slots.supertags[seen],
        pcfg.probabilities[seen],
        counts[seen],
    )
    rules = [
        LexicalRule(words[entry], pcfg.rules.supertags[supertag], probability, count)
        for entry, supertag, probability, count in zip(*(c.tolist() for c in columns), strict=True)
        if words[entry] != UNKNOWN
    ]
    return sorted(rules, key=lambda rule: (rule.word, -rule.count, rule.supertag))


def write_lexicon(rules: Iterable[LexicalRule], path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(LexicalRule._fields)
    writer.writerows(
        (_escaped(word), _escaped(supertag), f"{probability:.6g}", f"{count:.2f}")
        for word, supertag, probability, count in rules
    )
    write_atomically(path, text.getvalue())


def _escaped(cell: str) -> str:
    """Put an apostrophe before a cell like `=1+1`, which a spreadsheet would compute."""
    return f"'{cell}" if _FORMULA_START.match(cell) else cell


def verb_frames(pcfg: Pcfg, counts: ByEntry) -> Table:
    by_word = defaultdict(list)
    for rule in lexical_rules(pcfg, counts):
        if is_verb(Phrase(rule.supertag)):
            by_word[rule.word].append(rule)
    totals = {word: sum(rule.count for rule in rules) for word, rules in by_word.items()}
    rows = []
    for word in sorted(totals, key=lambda word: -totals[word])[:_VERBS_SHOWN]:
        shares = (
            f"{r.supertag} {r.count / totals[word]:.0%}" for r in by_word[word][:_FRAMES_SHOWN]
        )
        rows.append((word, round(totals[word]), ", ".join(shares)))
    note = "The commonest verbs, in treebank and text together. lexicon.tsv has every word."
    return Table("Learnt frames", ("verb", "count", "supertags"), rows, note)


def sizes(pcfg: Pcfg) -> Table:
    rules = pcfg.rules
    rows = [
        ("phrase symbols", len(rules.phrases)),
        ("supertags", len(rules.supertags)),
        ("binary rules", len(rules.binary)),
        ("unary chains", len(rules.unary)),
        ("words, by class", len(pcfg.vocabulary.numbers) - len(pcfg.vocabulary.classes)),
    ]
    return Table("Grammar", ("", "number"), rows)
