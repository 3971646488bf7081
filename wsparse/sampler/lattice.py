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
from wsparse.rules.candidates import Candidates
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.vocabulary import ROOT, Vocabulary

NO_CANDIDATE = -1
_BLOCK_CELLS = 4_000_000  # sentences x nodes x nodes: some 400 MB of charts in the torch version


class Layout(NamedTuple):
    """What a block's cells stand for."""

    words: Annotated[np.ndarray, "batch node"]  # an index into the table; -1 for root and padding
    candidates: Annotated[np.ndarray, "place"]


class Lattice:
    """Punctuation that no rule mentions is left out, and the other words are numbered anew."""

    def __init__(
        self,
        table: TokenTable,
        candidates: Candidates,
        vocabulary: Vocabulary,
        options: SamplerOptions,
    ) -> None:
        self.table, self.candidates, self.options = table, candidates, options
        word, head = candidates.word, candidates.head
        before = word - table.positions[word]  # the sentence's node n is word `before + n`
        condition_before = np.repeat(before, np.diff(candidates.condition_offsets))
        asked = condition_before + candidates.condition_node

        kept = ~table.tags.where(is_punctuation_tag)
        kept[word] = kept[(before + head)[head > 0]] = kept[asked] = True
        self.words = np.flatnonzero(kept)
        self.lengths = np.bincount(table.sentence_of[kept], minlength=len(table.lengths))
        self._offsets = np.append(0, self.lengths.cumsum())
        self.node_of = (kept.cumsum() - self._offsets[table.sentence_of]) * kept

        heads = np.where(head > 0, self.node_of[before + head], 0)
        distance = np.where(head > 0, np.abs(heads - self.node_of[word]), 1)
        log_priors = candidates.log_weight * options.rule_weights
        log_priors -= options.distance_power * np.log(distance)
        hints = condition_hints(table, candidates, log_priors, options.condition_penalty)

        self._head_keys, dependent_keys = vocabulary.encode(table, candidates, options)
        self.key_count = len(vocabulary.keys)
        codes = np.where(head > 0, self._head_keys[before + head], ROOT) * len(candidates.labels)
        codes = 2 * (codes + candidates.label * np.int64("label" in options.context))
        codes += (head < word - before) & ("side" in options.context)
        codes, events = numbered(codes * self.key_count + dependent_keys[word])
        context_codes, contexts = numbered(codes // self.key_count)
        # Codes name an event or context whatever the corpus. Number 0 is the fallback's.
        self.event_codes, self.context_codes = np.append(-1, codes), np.append(-1, context_codes)

        # Each column ends with the fallback's value, which NO_CANDIDATE selects.
        self._columns = {
            name: np.append(values, fallback).astype(dtype)
            for name, values, fallback, dtype in (
                ("heads", heads, 0, np.int16),
                ("labels", candidates.label + 1, 0, np.int16),
                ("events", events + 1, 0, np.int32),
                ("contexts", contexts[events] + 1, 0, np.int32),
                ("log_priors", log_priors, -options.fallback_penalty, np.float32),
                ("hints", hints, 0, np.float32),
            )
        }
        self._columns["conditions"] = self._conditions(condition_before)
        self._first_candidate = np.searchsorted(word, np.arange(len(table) + 1))

    def _conditions(self, before: np.ndarray) -> Annotated[np.ndarray, "candidate+1 condition 3"]:
        candidates = self.candidates
        sizes = np.diff(candidates.condition_offsets)
        owner = np.repeat(np.arange(len(sizes)), sizes)
        head = candidates.condition_head
        padded = np.zeros((len(sizes) + 1, sizes.max(initial=1), 3), np.int16)
        padded[owner, np.arange(len(owner)) - candidates.condition_offsets[owner]] = np.stack(
            [
                candidates.condition_test + 1,
                self.node_of[before + candidates.condition_node],
                np.where(head > 0, self.node_of[before + head.clip(1)], head.clip(ANY_HEAD)),
            ],
            axis=1,
        )
        return padded

    def nodes_of(self, heads: Annotated[np.ndarray, "word"]) -> Annotated[np.ndarray, "word"]:
        """Heads in the new numbering. One that was left out gives way to its own head."""
        before = np.arange(len(self.table)) - self.table.positions
        while (left_out := (heads > 0) & (self.node_of[before + heads] == 0)).any():
            heads = np.where(left_out, heads[before + heads], heads)
        return np.where(heads > 0, self.node_of[before + heads], 0)

    def label_tables(self, device: torch.device) -> LabelTables:
        labels, tests = self.candidates.labels, self.candidates.tests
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
        return Block(streams=streams.to(device), **tensors), Layout(words, candidates)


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


_PASSES = 2
_LEAST_CHANCE = 0.05  # for a condition that some tree could meet


def condition_hints(
    table: TokenTable,
    candidates: Candidates,
    log_priors: Annotated[np.ndarray, "candidate"],
    penalty: float,
) -> Annotated[np.ndarray, "candidate"]:
    """The log of the expected penalty factor, were all words to choose independently.

    With this guess, proposals seldom break a condition. The acceptance step divides it out again.
    """
    hints = np.zeros(len(candidates))
    if not len(candidates.condition_test):
        return hints
    word = candidates.word
    before = word - table.positions[word]  # the sentence's node n is word `before + n`
    owner = np.repeat(np.arange(len(candidates)), np.diff(candidates.condition_offsets))
    by_label = _groups(candidates.label, len(candidates.labels))
    by_test = _groups(candidates.condition_test, len(candidates.tests))
    for _ in range(_PASSES):
        weights = np.exp(np.clip(log_priors + hints, -50, 50))
        shares = weights / (np.bincount(word, weights)[word] + np.exp(-penalty / 2))
        log_holds = np.zeros(len(owner))
        for test, conditions in zip(candidates.tests, by_test, strict=True):
            rows = np.concatenate([owner[:0], *(by_label[label] for label in sorted(test.labels))])
            asker = owner[conditions]
            asked = before[asker] + candidates.condition_node[conditions]
            if test.of_dependents:
                rows = rows[candidates.head[rows] > 0]
                misses = np.log1p(-0.999 * shares[rows])
                missed = np.bincount(before[rows] + candidates.head[rows], misses, len(table))[
                    asked
                ]
                counts_itself = np.isin(candidates.label[asker], list(test.labels)) & (
                    candidates.head[asker] == candidates.condition_node[conditions]
                )
                found = -np.expm1(missed - counts_itself * np.log1p(-0.999 * shares[asker]))
            else:
                found = np.bincount(word[rows], shares[rows], len(table))[asked]
            least = _LEAST_CHANCE if test.negated else np.where(found > 0, _LEAST_CHANCE, 1e-30)
            log_holds[conditions] = np.log(np.clip(1 - found if test.negated else found, least, 1))
        hints = np.maximum(np.bincount(owner, log_holds, len(candidates)), -penalty)
    return hints


def _groups(values: np.ndarray, count: int) -> list[np.ndarray]:
    """The positions of each value."""
    order = np.argsort(values.astype(np.int16), kind="stable")
    return np.split(order, np.bincount(values, minlength=count).cumsum()[:-1])[:count]
