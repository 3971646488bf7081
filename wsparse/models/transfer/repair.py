"""Changing decoded trees until they keep the guidelines of Universal Dependencies.

This is a greedy local search. In each round, every sentence with a violation changes one arc: of
the words involved, the one that loses the least probability takes its next best head and label.
That arc is then banned, so the search ends.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL, PUNCTUATION_LABEL
from wsparse.corpus import guidelines
from wsparse.corpus.arrays import PerArc, PerWord, ranges
from wsparse.corpus.guidelines import Violations, Words
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.models.transfer.mixture import arc_codes, probabilities_of

# A violation in this share of the user's trees is their convention. A rarer one is a slip.
_LEAST_CONVENTION = 0.02
_FALLBACK_STEP = 1e-6  # it ranks the arcs that have no belief, and is less than any belief
_LAST = 10.0  # more than any loss: punctuation moves once the arcs around it are settled
_ANY_HEAD = 0xFFFF  # in the code of a banned arc


class Fixed(NamedTuple):
    """What the user's own arcs and rules have settled, and no repair may change."""

    head: PerWord
    label: PerWord
    forbidden: PerArc  # the `arc_codes` of unlabelled arcs


def conventions_of(trees: Sequence[Sentence]) -> list[str]:
    """The kinds of violation that these trees have too often to be slips.

    In trees that a tagger has retagged, these include the labels for which a parser that cannot
    correct tags learns to overrule one. To ban them would add a wrong label to each wrong tag.
    """
    found, table = guidelines.violations_in(trees)
    names = found.names()
    pairs = {*zip(names.ids.tolist(), table.sentence_of[found.word].tolist(), strict=True)}
    counts = Counter(names.values[kind] for kind, _ in pairs)
    return sorted(name for name, count in counts.items() if count >= _LEAST_CONVENTION * len(trees))


def repaired(
    table: TokenTable,
    beliefs: ArcBeliefs,
    tree: tuple[PerWord, PerWord],
    fixed: Fixed,
    conventions: Collection[str],
) -> tuple[PerWord, PerWord]:
    """Return heads and labels like those of `tree`, with no violations but the `conventions`.

    Labels are indices into `beliefs.labels`. A violation stays if all its words are `fixed`.
    """
    search = _Search(Words.of(table), beliefs, tree[0].copy(), tree[1].copy(), fixed, conventions)
    sentences = np.arange(len(table.lengths))
    while len(sentences):
        moved = search.step(ranges(table.offsets[sentences], table.lengths[sentences]))
        sentences = table.sentence_of[moved]
    return search.heads, search.labels


class _Arcs(NamedTuple):
    """The arcs that some words could take."""

    mover: PerArc  # an index into those words
    head: PerArc
    label: PerArc
    bonus: PerArc  # what it is worth beyond its belief
    is_last_resort: PerArc  # it suits any tree, so it is never banned

    def select(self, rows: np.ndarray) -> "_Arcs":
        return _Arcs(*(column[rows] for column in self))


class _Search:
    """The trees as they change, and the arcs that have been banned so far."""

    def __init__(
        self,
        words: Words,
        beliefs: ArcBeliefs,
        heads: PerWord,
        labels: PerWord,
        fixed: Fixed,
        conventions: Collection[str],
    ) -> None:
        self.words, self.beliefs, self.heads, self.labels = words, beliefs, heads, labels
        self.fixed, self.conventions = fixed, conventions
        self.relations = guidelines.relations_of(beliefs.labels)
        self.banned = np.zeros(0, np.int64)

    def step(self, active: np.ndarray) -> np.ndarray:
        """Make one move in each sentence of the `active` words. Returns the words that moved."""
        words, heads = self.words.select(active), self.heads[active]
        relation = self.relations[self.labels[active]]
        parent = words.parents(np.arange(len(active)), heads)
        found = self._without_conventions(guidelines.violations(words, heads, relation))

        # Either a function word's dependent leaves it, or it gives up its label under any head.
        function_words = parent[found.word[found.check == guidelines.FUNCTION_WORD]]
        movers = np.append(found.word, function_words)
        word, is_relabelled = active[movers], np.arange(len(movers)) >= len(found.word)
        bans = arc_codes(word, np.where(is_relabelled, _ANY_HEAD, heads[movers]), relation[movers])

        arcs = self._alternatives(word, self._fallback_heads(words, heads, relation, movers))
        arcs = arcs.select(self._is_usable(arcs, word, bans))
        new_parent = words.parents(movers[arcs.mover], arcs.head)
        arcs = arcs.select(~guidelines.descends(parent, new_parent, movers[arcs.mover]))

        loss = self._worth(word, self.heads[word], self.labels[word])
        loss[: len(found.word)] += _LAST * (found.check == guidelines.CROSSING)
        loss = loss[arcs.mover] - self._worth(word[arcs.mover], arcs.head, arcs.label) - arcs.bonus
        sentence = (movers - words.position[movers])[arcs.mover]
        order = np.lexsort((loss, sentence))
        best = order[np.unique(sentence[order], return_index=True)[1]]
        moved = word[arcs.mover[best]]
        self.banned = np.append(self.banned, bans[arcs.mover[best]])
        self.heads[moved], self.labels[moved] = arcs.head[best], arcs.label[best]
        return moved

    def _without_conventions(self, found: Violations) -> Violations:
        return found.select(~found.names().where(self.conventions.__contains__))

    @staticmethod
    def _fallback_heads(
        words: Words, heads: PerWord, relation: PerWord, movers: PerArc
    ) -> tuple[PerArc, PerArc, PerArc]:
        """Each mover's grandparent, its sentence's root word, and the nearest word but a mark."""
        index = np.arange(len(heads))
        start = index - words.position  # node n of a sentence is word `start + n`
        is_word = relation != guidelines.PUNCT
        before = np.maximum.accumulate(np.where(is_word, index, -1))
        after = np.minimum.accumulate(np.where(is_word, index, len(index))[::-1])[::-1]
        nearest = np.where(before > start, before, after) - start
        root = words.position[heads == 0]
        sentence = np.cumsum(words.position == 1) - 1
        return heads[(start + heads)[movers]], root[sentence[movers]], nearest[movers]

    def _alternatives(self, word: PerArc, fallback_heads: tuple[PerArc, PerArc, PerArc]) -> _Arcs:
        """The arcs that these words have some belief in, and then some that need none."""
        rows, mover = self._rows_of(word)
        parts = [(mover, self.beliefs.head[rows], self.beliefs.label[rows], 0.0, False)]
        grandparent, root, nearest = fallback_heads
        dep, punct = map(self.beliefs.labels.index, (FALLBACK_LABEL, PUNCTUATION_LABEL))
        fallbacks = (  # from the worst to the best
            (nearest, punct, True),
            (self.heads[word], punct, False),
            (root, dep, True),
            (grandparent, dep, False),
            (grandparent, self.labels[word], False),
            (self.heads[word], dep, False),
        )
        for rank, (head, label, is_last_resort) in enumerate(fallbacks):
            bonus = (rank - len(fallbacks)) * _FALLBACK_STEP
            parts.append((np.arange(len(word)), head, label, bonus, is_last_resort))
        columns = zip(*(np.broadcast_arrays(*part) for part in parts), strict=True)
        return _Arcs(*map(np.concatenate, columns))

    def _is_usable(self, arcs: _Arcs, movers: PerArc, bans: PerArc) -> PerArc:
        """Which arcs end their mover's violation, and are not banned or wrong in themselves."""
        word, relation, fixed = movers[arcs.mover], self.relations[arcs.label], self.fixed
        codes = [arc_codes(word, head, relation) for head in (arcs.head, _ANY_HEAD)]
        usable = arcs.is_last_resort | ~np.isin(codes, self.banned).any(0)
        usable &= (codes != bans[arcs.mover]).all(0) & (arcs.head > 0) & (self.heads[word] > 0)
        usable &= ~np.isin(arc_codes(word, arcs.head), fixed.forbidden)
        usable &= ~fixed.head[word] | (arcs.head == self.heads[word])
        usable &= ~fixed.label[word] | (arcs.label == self.labels[word])
        parent = self.words.parents(word, arcs.head)
        above = self.relations[self.labels[parent]]
        wrong = guidelines.arc_violations(self.words, word, parent, relation, above)
        usable[self._without_conventions(wrong).word] = False
        return usable

    def _worth(self, word: PerArc, head: PerArc, label: PerArc) -> PerArc:
        """The probability of each arc's head plus that of its head and label, as in UAS + LAS."""
        own = self.beliefs.select(self._rows_of(np.unique(word))[0])
        return np.add(*probabilities_of(own, word, head, label), dtype=float)

    def _rows_of(self, word: PerArc) -> tuple[np.ndarray, np.ndarray]:
        """The rows of these words' beliefs, and for each row the index of its word among them."""
        wanted = word.astype(self.beliefs.word.dtype)
        first, last = (np.searchsorted(self.beliefs.word, wanted, x) for x in ("left", "right"))
        return ranges(first, last - first), np.repeat(np.arange(len(word)), last - first)
