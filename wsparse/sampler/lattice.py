"""A corpus's candidates, laid out as slots and cut into padded blocks."""

from typing import Annotated, NamedTuple

import numpy as np
import torch

from wsparse.corpus.arrays import length_buckets, numbered, padded_words, ranges
from wsparse.corpus.sentence import ANY_HEAD, base_label, is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.gibbs.reference.scoring import count_crossings
from wsparse.kernels.gibbs.tensors import Block, LabelTables, Trees
from wsparse.kernels.padding import word_mask
from wsparse.memory import release_freed_memory
from wsparse.rules.candidates import Candidates
from wsparse.rules.matching.conditions import owners
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.vocabulary import ROOT, Vocabulary

NO_CANDIDATE = -1
_BLOCK_CELLS = 4_000_000  # sentences x nodes x nodes: some 400 MB of charts in the torch version
_WORDS_AT_ONCE = 50_000  # so that the arrays on the way to the columns stay small
_COLUMNS = {
    **dict.fromkeys(("heads", "labels"), np.int16),
    **dict.fromkeys(("events", "contexts"), np.int32),
    **dict.fromkeys(("base_scores", "hints"), np.float32),
}

_PASSES = 2
_LEAST_CHANCE = 0.05  # for a condition that some tree could meet


class _Events(NamedTuple):
    rows: slice  # of the candidates
    codes: Annotated[np.ndarray, "event"]  # those that occur there, sorted


class Layout(NamedTuple):
    """The word and the candidate that each node and each slot of a block stands for."""

    words: Annotated[np.ndarray, "batch node"]  # an index into the table; -1 for root and padding
    candidates: Annotated[np.ndarray, "place"]


class Lattice:
    """The candidate arcs of a corpus as the sampler's slots: see `kernels.gibbs.tensors`.

    Punctuation that no rule mentions is left out, and the other words are numbered anew.
    """

    def __init__(
        self,
        table: TokenTable,
        candidates: Candidates,
        vocabulary: Vocabulary,
        options: SamplerOptions,
    ) -> None:
        self.table, self.options = table, options
        self.labels, self.rules, self.tests = candidates.labels, candidates.rules, candidates.tests
        self.rule_of = candidates.rule if options.gives_sample else np.zeros(0, np.int32)
        stretches = [words for _, words in table.stretches(_WORDS_AT_ONCE)]

        kept = ~table.tags.where(is_punctuation_tag)
        for words in stretches:
            kept[words][_mentioned(table.positions[words], candidates.of_words(words))] = True
        self.words = np.flatnonzero(kept)
        self.lengths = np.bincount(table.sentence_of[kept], minlength=len(table.lengths))
        self._offsets = np.append(0, self.lengths.cumsum())
        self.node_of = (kept.cumsum() - self._offsets[table.sentence_of]) * kept
        self._first_candidate = np.append(
            0, np.bincount(candidates.word, None, len(table)).cumsum()
        )
        self._head_keys, dependent_keys = vocabulary.encode(table, candidates, options)
        self.key_count = len(vocabulary.keys)
        if len(stretches) > 1:
            release_freed_memory()

        # Each column ends with the fallback's value, which NO_CANDIDATE selects.
        rows, conditions = len(candidates) + 1, np.diff(candidates.condition_offsets).max(initial=1)
        self._columns = {name: np.zeros(rows, dtype) for name, dtype in _COLUMNS.items()}
        self._columns["conditions"] = np.zeros((rows, conditions, 3), np.int16)
        self._columns["base_scores"][NO_CANDIDATE] = -options.fallback_penalty
        self._number_events(
            [self._fill(words, candidates.of_words(words), dependent_keys) for words in stretches]
        )

    def _fill(self, words: slice, part: Candidates, dependent_keys: np.ndarray) -> _Events:
        """Fill the columns for a stretch of the table, but for the numbers of its events."""
        options, rows = self.options, slice(*self._first_candidate[[words.start, words.stop]])
        columns = {name: column[rows] for name, column in self._columns.items()}
        positions, node_of = self.table.positions[words], self.node_of[words]
        word, head = part.word, part.head
        before = word - positions[word]  # the sentence's node n is word `before + n`

        heads = np.where(head > 0, node_of[before + head], 0)
        distance = np.where(head > 0, np.abs(heads - node_of[word]), 1)
        base_scores = part.log_weight * options.rule_weights
        base_scores -= options.distance_power * np.log(distance)
        columns["heads"][:], columns["labels"][:] = heads, part.label + 1
        columns["base_scores"][:] = base_scores
        columns["hints"][:] = condition_hints(
            positions, part, base_scores, options.condition_penalty
        )

        owner, wanted = owners(part), part.condition_head
        asked = (
            part.condition_test + 1,
            node_of[before[owner] + part.condition_node],
            np.where(wanted > 0, node_of[before[owner] + wanted.clip(1)], wanted.clip(ANY_HEAD)),
        )
        place = np.arange(len(owner)) - part.condition_offsets[owner]
        columns["conditions"][owner, place] = np.stack(asked, axis=1)

        codes = np.where(head > 0, self._head_keys[words][before + head], ROOT) * len(self.labels)
        codes = 2 * (codes + part.label * np.int64("label" in options.context))
        codes += (head < word - before) & ("side" in options.context)
        codes, columns["events"][:] = numbered(codes * self.key_count + dependent_keys[words][word])
        return _Events(rows, codes)

    def _number_events(self, parts: list[_Events]) -> None:
        """Number the events and contexts from 1, by codes that are the same in any corpus."""
        codes = np.unique(np.concatenate([part.codes for part in parts]))
        context_codes, contexts = numbered(codes // self.key_count)
        self.event_codes, self.context_codes = np.append(-1, codes), np.append(-1, context_codes)
        for rows, own_codes in parts:
            events = np.searchsorted(codes, own_codes)[self._columns["events"][rows]]
            self._columns["events"][rows] = events + 1
            self._columns["contexts"][rows] = contexts[events] + 1

    def drop_slots(self) -> None:
        """Free the slots once all blocks hold a copy. No more blocks can be cut after this."""
        del self._columns, self._first_candidate, self._head_keys

    def nodes_of(self, heads: Annotated[np.ndarray, "word"]) -> Annotated[np.ndarray, "word"]:
        """Heads in the new numbering. One that was left out gives way to its own head."""
        before = np.arange(len(self.table)) - self.table.positions
        while (left_out := (heads > 0) & (self.node_of[before + heads] == 0)).any():
            heads = np.where(left_out, heads[before + heads], heads)
        return np.where(heads > 0, self.node_of[before + heads], 0)

    def label_tables(self, device: torch.device) -> LabelTables:
        labels, tests = self.labels, self.tests
        mentioned = sorted({label for test in tests for label in test.labels})
        bits = {label: 1 << place for place, label in enumerate(mentioned)}
        digits = {label: digit for digit, label in enumerate(self.options.frame_labels, 1)}
        columns = (
            [0, *(bits.get(label, 0) for label in range(len(labels)))],
            [0, *(digits.get(label, digits.get(base_label(label), 0)) for label in labels)],
            [0, *(sum(bits[label] for label in test.labels) for test in tests)],
            [False, *(test.of_dependents for test in tests)],
            [True, *(test.negated for test in tests)],  # test 0 finds nothing, so it always holds
        )
        return LabelTables(*(torch.tensor(column, device=device) for column in columns))

    def batches(self, at_least: int = 1) -> list[Annotated[np.ndarray, "batch"]]:
        """Sentence numbers in blocks, none with much over 1 / `at_least` of the words."""
        sentences = np.flatnonzero(self.lengths)
        batches = []
        for bucket in length_buckets(self.lengths[sentences], _BLOCK_CELLS):
            share = self.lengths[sentences[bucket]].sum() / len(self.words)
            parts = min(len(bucket), int(np.ceil(share * at_least)))
            batches += np.array_split(sentences[bucket], parts)
        return batches

    def block(
        self, sentences: np.ndarray, streams: Annotated[torch.Tensor, "batch"], device: torch.device
    ) -> tuple[Block, Layout]:
        """The padded tensors of some sentences, each with its own random stream."""
        lengths = self.lengths[sentences]
        kept = padded_words(self._offsets[sentences], lengths)
        nodes, is_word = kept.shape[1], kept >= 0
        words = np.where(is_word, self.words[kept], -1)
        sizes = (self._first_candidate[words + 1] - self._first_candidate[words] + 1) * is_word
        sizes[:, 0] = 1
        first_slots = np.pad(sizes.cumsum(1), ((0, 0), (1, 0)))

        firsts = np.append(0, sizes.cumsum())[:-1]  # the place of each node's first slot
        rows, dependents = np.divmod(np.repeat(np.arange(sizes.size), sizes.ravel()), nodes)
        candidates = ranges(self._first_candidate[words].ravel() - 1, sizes.ravel())
        candidates[firsts[sizes.ravel() > 0]] = NO_CANDIDATE

        arrays = {name: column.take(candidates, axis=0) for name, column in self._columns.items()}
        arrays["frame_rows"] = self._head_keys[words] * is_word * self.options.frame_count
        arrays |= {"lengths": lengths, "first_slots": first_slots, "starts": firsts[::nodes].copy()}
        arrays |= {"rows": rows.astype(np.int32), "dependents": dependents.astype(np.int16)}
        tensors = {name: torch.from_numpy(array).to(device) for name, array in arrays.items()}
        layout = Layout(words.astype(np.int32), candidates.astype(np.int32))
        return Block(streams=streams.to(device), **tensors), layout


def _mentioned(positions: Annotated[np.ndarray, "word"], candidates: Candidates) -> np.ndarray:
    """The words that a candidate attaches, attaches to, or asks about."""
    word, head = candidates.word, candidates.head
    before = word - positions[word]
    asked = before[owners(candidates)] + candidates.condition_node
    return np.concatenate([word, (before + head)[head > 0], asked])


def fallback_trees(block: Block) -> Trees:
    """Each word under the one before it: a tree that every sentence has."""
    node = torch.arange(block.frame_rows.shape[1], device=block.lengths.device)
    is_word = word_mask(block.lengths, len(node))
    slots = block.first_slots[:, :-1] * is_word
    return Trees(slots, (node - 1) * is_word, torch.zeros_like(block.lengths))


def given_trees(
    block: Block,
    heads: Annotated[torch.Tensor, "batch node"],
    labels: Annotated[torch.Tensor, "batch node"],
) -> Trees:
    """Slots for `heads`: under the given label if a rule offers that, else any, else fallback."""
    words, size = block.dependents + block.rows.long() * heads.shape[1], len(block.labels)
    same_head = (block.heads == heads.take(words)) & (block.labels > 0)
    fit = 1 * (block.labels == 0) + same_head * (2 + (block.labels == labels.take(words)))
    ranked = fit * size + torch.arange(size, device=heads.device)
    best = heads.new_zeros(heads.numel()).scatter_reduce_(0, words, ranked, "amax")
    slots = best.view_as(heads) % size - block.starts[:, None]
    is_word = fallback_trees(block).slots > 0
    return Trees(slots * is_word, heads, count_crossings(heads, is_word))


def condition_hints(
    positions: Annotated[np.ndarray, "word"],
    candidates: Candidates,
    log_weights: Annotated[np.ndarray, "candidate"],
    penalty: float,
) -> Annotated[np.ndarray, "candidate"]:
    """Estimate the log penalty that each candidate's conditions will incur.

    It is the expected factor, were all words to choose independently. With it, proposals seldom
    break a condition. The acceptance step divides it out again.
    """
    hints = np.zeros(len(candidates))
    if not len(candidates.condition_test):
        return hints
    word = candidates.word
    before = word - positions[word]  # the sentence's node n is word `before + n`
    owner = owners(candidates)
    by_label = _groups(candidates.label, len(candidates.labels))
    by_test = _groups(candidates.condition_test, len(candidates.tests))
    for _ in range(_PASSES):
        weights = np.exp(np.clip(log_weights + hints, -50, 50))
        shares = weights / (np.bincount(word, weights)[word] + np.exp(-penalty / 2))
        log_holds = np.zeros(len(owner))
        for test, conditions in zip(candidates.tests, by_test, strict=True):
            rows = np.concatenate([owner[:0], *(by_label[label] for label in sorted(test.labels))])
            owning = owner[conditions]
            tested = before[owning] + candidates.condition_node[conditions]
            if test.of_dependents:
                rows = rows[candidates.head[rows] > 0]
                misses = np.log1p(-0.999 * shares[rows])
                heads = before[rows] + candidates.head[rows]
                missed = np.bincount(heads, misses, len(positions))[tested]
                counts_itself = np.isin(candidates.label[owning], list(test.labels)) & (
                    candidates.head[owning] == candidates.condition_node[conditions]
                )
                found = -np.expm1(missed - counts_itself * np.log1p(-0.999 * shares[owning]))
            else:
                found = np.bincount(word[rows], shares[rows], len(positions))[tested]
            least = _LEAST_CHANCE if test.negated else np.where(found > 0, _LEAST_CHANCE, 1e-30)
            log_holds[conditions] = np.log(np.clip(1 - found if test.negated else found, least, 1))
        hints = np.maximum(np.bincount(owner, log_holds, len(candidates)), -penalty)
    return hints


def _groups(values: np.ndarray, count: int) -> list[np.ndarray]:
    """The positions of each value."""
    order = np.argsort(values.astype(np.int16), kind="stable")
    return np.split(order, np.bincount(values, minlength=count).cumsum()[:-1])[:count]
