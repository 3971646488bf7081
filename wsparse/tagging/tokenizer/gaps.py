"""The training examples and the features for classifying the gaps between atoms."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Annotated, NamedTuple, Self

import numpy as np

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import Column
from wsparse.tagging.linear import Template, paired, shifted
from wsparse.tagging.tokenizer.atoms import Atoms, Gaps
from wsparse.tagging.tokenizer.tokens import Token, tokens_of

_MOST_PAIRS = 50_000
_SHARES = (0.03, 0.1, 0.25, 0.5, 0.9)
_MOST_ATOMS = 8  # of a known word
_LONG_WORD = 4  # longer ones tell no more
_MOST_TRAINING_WORDS = 100_000


class Examples(NamedTuple):
    """Trees joined into a running text, with the gold token and sentence boundaries."""

    atoms: Atoms
    tokens: list[Token]  # where the trees split an atom, as in `ca n't`, the pieces are one token
    token_ends: Gaps
    sentence_ends: Gaps

    @classmethod
    def of(cls, trees: Sequence[Sentence]) -> Self:
        sentences = [running_tokens(tree) for tree in next(in_parts(trees, _MOST_TRAINING_WORDS))]
        tokens = [token for sentence in sentences for token in sentence if token.form]
        atoms = Atoms("".join(token.form + token.space for token in tokens))
        spaces = np.array([len(token.space) for token in tokens])
        ends = np.cumsum([len(token.form) for token in tokens]) + spaces.cumsum() - spaces
        lasts = np.cumsum([sum(bool(token.form) for token in each) for each in sentences]) - 1

        merged: list[Token] = []
        is_whole = np.isin(ends, atoms.ends).tolist()
        for token, starts_atom in zip(tokens, [True, *is_whole], strict=False):
            if not starts_atom:
                start = merged.pop()
                token = Token(start.form + token.form, token.space, start.words + token.words)
            merged.append(token)
        return cls(atoms, merged, np.isin(atoms.ends, ends), np.isin(atoms.ends, ends[lasts]))


def running_tokens(tree: Sentence) -> list[Token]:
    """Return a tree's tokens, ending in a space unless the last is a full-width final mark."""
    *tokens, last = (token._replace(form=token.form.strip()) for token in tokens_of(tree))
    is_wide = last.form.endswith(("。", "！", "？", "」"))
    return [*tokens, last._replace(space="" if is_wide else " ")]


def _spacing(atoms: Atoms) -> Column:
    return Column(atoms.is_spaced.astype(np.int32), ("|", " "))


def _pairs(atoms: Atoms) -> Column:
    return paired(atoms.lowered, _spacing(atoms), shifted(atoms.lowered, 1))


def cohesion_in(atoms: Atoms) -> dict[str, str]:
    """Map each recurring pair of atoms to three digits: its count, and its share of each atom.

    All three are bucketed. Syllables that mostly occur together are a word, and a word that always
    has a dot is an abbreviation (Kiss and Strunk 2006).
    """
    pairs, ids = _pairs(atoms), atoms.lowered.ids
    _, places, counts = np.unique(pairs.ids, return_index=True, return_counts=True)
    kept = np.argsort(-counts, kind="stable")[: min(_MOST_PAIRS, (counts > 1).sum())]
    places, counts = places[kept], counts[kept]
    singly = np.bincount(ids)[ids]
    shares = (np.digitize(counts / each[places], _SHARES) for each in (singly, np.roll(singly, -1)))
    buckets = zip(np.log2(counts).astype(int).clip(max=4), *shares, strict=True)
    names = (pairs.values[number] for number in pairs.ids[places])
    return {name: "".join(map(str, bucket)) for name, bucket in zip(names, buckets, strict=True)}


def word_templates(atoms: Atoms, cohesion: Mapping[str, str], by_rule: Gaps) -> list[Template]:
    """Return each gap's features for token boundaries, much as in Neubig et al. (2011)."""
    space, rule = _spacing(atoms), Column(by_rule.astype(np.int32), ("0", "1"))
    form, kind = ({n: shifted(c, n) for n in (-1, 0, 1, 2)} for c in (atoms.lowered, atoms.kinds))
    kinds = paired(kind[0], space, kind[1])
    left, right = paired(form[0], space, kind[1]), paired(kind[0], space, form[1])
    before, after = paired(kind[-1], shifted(space, -1)), paired(shifted(space, 1), kind[2])
    pairs = _pairs(atoms)
    bucket = pairs.map(lambda pair: cohesion.get(pair, "000"))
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
        "cohesion": paired(setting, bucket),
        "cohesion before": paired(setting, shifted(bucket, -1).map(_smaller_share)),
        "cohesion after": paired(setting, shifted(bucket, 1).map(_smaller_share)),
        "count": paired(kinds, bucket.map(lambda value: value[0])),
        "share": paired(setting, bucket.map(_smaller_share)),
        "left share": paired(space, kind[1], bucket.map(lambda value: value[1])),
    }
    return [Template(name, column) for name, column in columns.items()]


def _smaller_share(bucket: str) -> str:
    return min(bucket[1:], default="")


def sentence_templates(
    atoms: Atoms, cohesion: Mapping[str, str], by_rule: Gaps, token_ends: Gaps
) -> list[Template]:
    """Return each gap's features for sentence boundaries."""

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
    """A dictionary of lower-case tokens from the trees and the word list, to match in a text."""

    def __init__(self, words: Iterable[str]) -> None:
        self.counts = Counter(words)
        self._beginnings = {word[:end] for word in self.counts for end in range(1, len(word) + 1)}

    def matches(self, atoms: Atoms) -> Iterator[tuple[int, int]]:
        """Yield the first and last atom of each occurrence of a known word of several atoms."""
        starts, ends = atoms.starts.tolist(), atoms.ends.tolist()
        for first in np.flatnonzero(atoms.lowered.where(self._beginnings.__contains__)).tolist():
            for last in range(first + 1, len(ends)):
                word = atoms.text[starts[first] : ends[last]].lower()
                if word not in self._beginnings:
                    break
                if word in self.counts:
                    yield first, last

    def templates(self, atoms: Atoms, own_ends: Gaps | None = None) -> list[Template]:
        """Return features for the longest known word that ends at, starts at or spans each gap.

        In training, `own_ends` gives the gold tokens, and a token's own occurrence is left out.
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
