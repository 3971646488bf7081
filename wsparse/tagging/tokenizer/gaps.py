"""What is known of each gap between two atoms: its neighbours, and counts from the text."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated

import numpy as np

from wsparse.corpus.tokens import Column
from wsparse.tagging.linear import Template, paired, shifted
from wsparse.tagging.tokenizer.atoms import Atoms, Gaps

_MOST_PAIRS = 50_000
_SHARES = (0.03, 0.1, 0.25, 0.5, 0.9)
_MOST_ATOMS = 8  # of a known word
_LONG_WORD = 4  # longer ones tell no more


def _spacing(atoms: Atoms) -> Column:
    return Column(atoms.is_spaced.astype(np.int32), ("|", " "))


def _pairs(atoms: Atoms) -> Column:
    return paired(atoms.lowered, _spacing(atoms), shifted(atoms.lowered, 1))


def cohesion_in(atoms: Atoms) -> dict[str, str]:
    """For each pair of atoms that recurs: how often, and what share of each atom's uses that is.

    Syllables that keep together are a word, and a word that always has a dot is an abbreviation
    (Kiss and Strunk 2006).
    """
    pairs, ids = _pairs(atoms), atoms.lowered.ids
    _, places, counts = np.unique(pairs.ids, return_index=True, return_counts=True)
    kept = np.argsort(-counts, kind="stable")[: min(_MOST_PAIRS, (counts > 1).sum())]
    places, counts = places[kept], counts[kept]
    singly = np.bincount(ids)[ids]
    shares = (np.digitize(counts / each[places], _SHARES) for each in (singly, np.roll(singly, -1)))
    grades = zip(np.log2(counts).astype(int).clip(max=4), *shares, strict=True)
    names = (pairs.values[number] for number in pairs.ids[places])
    return {name: "".join(map(str, grade)) for name, grade in zip(names, grades, strict=True)}


def word_templates(atoms: Atoms, cohesion: Mapping[str, str], by_rule: Gaps) -> list[Template]:
    """Much as in pointwise word segmentation (Neubig et al. 2011)."""
    space, rule = _spacing(atoms), Column(by_rule.astype(np.int32), ("0", "1"))
    form, kind = ({n: shifted(c, n) for n in (-1, 0, 1, 2)} for c in (atoms.lowered, atoms.kinds))
    kinds = paired(kind[0], space, kind[1])
    left, right = paired(form[0], space, kind[1]), paired(kind[0], space, form[1])
    before, after = paired(kind[-1], shifted(space, -1)), paired(shifted(space, 1), kind[2])
    pairs = _pairs(atoms)
    grade = pairs.map(lambda pair: cohesion.get(pair, "000"))
    is_wordy = Column(
        (~atoms.are('.,()"-$') & ~atoms.are('.,()"-$', 1)).astype(np.int32), ("0", "1")
    )
    setting = paired(space, is_wordy)
    length = atoms.lowered.map(lambda atom: str(min(len(atom), 5)))
    columns = {
        "setting": paired(setting, rule),
        "kinds": kinds,
        "left": left,
        "right": right,
        "pair": pairs,
        "kinds before": paired(before, kinds),
        "kinds after": paired(kinds, after),
        "left in kinds": paired(before, left),
        "right in kinds": paired(right, after),
        "pair before": paired(shifted(pairs, -1), space),
        "pair after": paired(space, shifted(pairs, 1)),
        "before": paired(form[-1], kinds),
        "after": paired(kinds, form[2]),
        "length before": paired(length, right),
        "cohesion": paired(setting, grade),
        "cohesion before": paired(setting, shifted(grade, -1).map(_weaker)),
        "cohesion after": paired(setting, shifted(grade, 1).map(_weaker)),
        "count": paired(kinds, grade.map(lambda value: value[0])),
        "share": paired(setting, grade.map(_weaker)),
        "left share": paired(space, kind[1], grade.map(lambda value: value[1])),
    }
    return [Template(name, column) for name, column in columns.items()]


def _weaker(grade: str) -> str:
    return min(grade[1:], default="")


def sentence_templates(
    atoms: Atoms, cohesion: Mapping[str, str], by_rule: Gaps, token_ends: Gaps
) -> list[Template]:
    def at_mark(column: Column, shift: int = 0) -> Column:
        return Column(shifted(column, shift).ids[atoms.mark], shifted(column, shift).values)

    rule = Column(by_rule.astype(np.int32), ("0", "1"))
    is_attached = at_mark(Column((~token_ends).astype(np.int32), ("0", "1")), -1)
    mark = paired(at_mark(atoms.forms), _spacing(atoms))
    ending = paired(mark, atoms.forms)
    next_kind, next_form = shifted(atoms.kinds, 1), shifted(atoms.forms, 1)
    length = atoms.lowered.map(lambda atom: str(min(len(atom), 4)))
    with_mark = _pairs(atoms).map(lambda pair: cohesion.get(pair, "000")[1])
    columns = {
        "mark": paired(mark, rule),
        "ending": paired(ending, next_kind),
        "next kind": paired(mark, next_kind),
        "next kinds": paired(ending, next_kind, shifted(_spacing(atoms), 1)),
        "next": paired(mark, next_form),
        "attached": paired(mark, is_attached),
        "word": paired(at_mark(atoms.lowered, -1), mark),
        "word's shape": paired(at_mark(atoms.kinds, -1), at_mark(length, -1), mark),
        "word's share": paired(at_mark(with_mark, -1), at_mark(length, -1), mark),
    }
    return [Template(name, column) for name, column in columns.items()]


class KnownWords:
    """Tokens of several atoms, from the trees and the word list, in lower case."""

    def __init__(self, words: Iterable[str]) -> None:
        self.counts = Counter(words)
        self._beginnings = {word[:end] for word in self.counts for end in range(1, len(word) + 1)}

    def matches(self, atoms: Atoms) -> Iterator[tuple[int, int]]:
        """The first and the last atom of each place where one of the words stands."""
        starts, ends = atoms.starts.tolist(), atoms.ends.tolist()
        for first in np.flatnonzero(atoms.lowered.where(self._beginnings.__contains__)).tolist():
            for last in range(first + 1, len(ends)):
                word = atoms.text[starts[first] : ends[last]].lower()
                if word not in self._beginnings:
                    break
                if word in self.counts:
                    yield first, last

    def templates(self, atoms: Atoms, own_ends: Gaps | None = None) -> list[Template]:
        """The longest known word that ends at each gap, starts at it, and spans it.

        In the text that the words come from, whose tokens end at `own_ends`, no token vouches for
        itself.
        """
        longest: Annotated[np.ndarray, "3 atom"] = np.zeros((3, len(atoms)), np.int32)
        for first, last in self.matches(atoms):
            is_own = own_ends is not None and _is_token(own_ends, first, last)
            if last - first < _MOST_ATOMS and (
                not is_own or self.counts[atoms.word(first, last)] > 1
            ):
                size = min(last + 1 - first, _LONG_WORD)
                places: list[int | slice] = [last, first - 1, slice(first, last)]
                for row, gaps in enumerate(places):
                    longest[row, gaps] = np.maximum(longest[row, gaps], size)
        sizes = tuple(map(str, range(_LONG_WORD + 1)))
        ending, starting, spanning = (Column(row, sizes) for row in longest)
        is_spanned = spanning.map(lambda size: str(size != "0"))
        return [
            Template("known across", is_spanned.map(lambda fact: fact * (fact == "True")), 2.0),
            Template("known before", paired(ending, _spacing(atoms))),
            Template("known after", paired(starting, _spacing(atoms))),
            Template("known around", paired(ending, spanning, starting, _spacing(atoms))),
        ]


def _is_token(token_ends: Gaps, first: int, last: int) -> bool:
    return bool(token_ends[first - 1] and token_ends[last] and not token_ends[first:last].any())
