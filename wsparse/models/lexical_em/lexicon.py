"""The lexical rules p(word | supertag): their vocabulary, smoothing, lookup and M-step.

An entry of the vocabulary is a word in a word class. A table has a row for each entry, and a column
(a slot) for each supertag that the entry's word class has in the treebank.
"""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.phrases import word_key
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.kernels import pcfg
from wsparse.kernels.pcfg.grammar import Grammar
from wsparse.kernels.summing import add_at
from wsparse.models.lexical_em.annotation import word_class
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.lexical_em.treebank import WordCounts

UNKNOWN = ""  # stands for all unseen words of a class
_BRACKET_TAGS = {"(": "-LRB-", ")": "-RRB-", "-LRB-": "(", "-RRB-": ")"}
_LEAST_WORDS_TO_CHECK_TAGS = 20  # a tag set that does not fit shows after so many words

ByEntry = Annotated[Tensor, "entry slot"]
Entries = Annotated[Tensor, "batch word"]


@dataclass(frozen=True)
class EncodedText:
    """A text as entry numbers: four bytes a word, so that no sentence need stay in memory."""

    entries: Annotated[np.ndarray, "word"]
    lengths: Annotated[np.ndarray, "sentence"]

    def batches(
        self, grammar: Grammar, budget: float
    ) -> Iterator[tuple[np.ndarray, Annotated[Tensor, "batch word"], Annotated[Tensor, "batch"]]]:
        """Sentence numbers, entries and lengths. Padding repeats a sentence's last word."""
        starts, device = self.lengths.cumsum() - self.lengths, grammar.weights.device
        for chosen in pcfg.batches(grammar, self.lengths, budget):
            lengths = self.lengths[chosen]
            positions = np.minimum(np.arange(lengths.max()), lengths[:, None] - 1)
            words = starts[chosen, None] + positions
            entries = torch.from_numpy(self.entries[words]).to(device, torch.int64)
            yield chosen, entries, torch.from_numpy(lengths).to(device, torch.int64)


class Vocabulary:
    """Numbers the entries. The first are each class's unknown word, the most open one first."""

    def __init__(self, entries: Iterable[tuple[str, str]], use_tags: bool) -> None:
        self.use_tags = use_tags
        self.numbers = {(word, kind): number for number, (word, kind) in enumerate(entries)}
        self.classes = [kind for word, kind in self.numbers if word == UNKNOWN]
        self._tags = {tag_of(kind) for kind in self.classes}
        self._usual_class = dict(reversed(self.numbers.keys()))

    def key(self, form: str) -> str:
        """A form as it is looked up: in lower case, unless there are no tags to tell names by."""
        return (word_key(form).lower() if self.use_tags else word_key(form)) or form

    def tags(self, sentence: Sentence) -> tuple[str, ...]:
        """Whichever of XPOS and UPOS is more like the treebank's tags."""
        return max(
            sentence.tags, sentence.xpos, key=lambda tags: sum(t in self._tags for t in tags)
        )

    def entry(self, form: str, tag: str, grow: bool = False) -> int:
        """A tagged word's number. A tag that the treebank lacks yields to the word's usual one."""
        word = self.key(form)
        kinds = (word_class(form, tag), tag, _BRACKET_TAGS.get(tag, ""))
        kind = next((kind for kind in kinds if (UNKNOWN, kind) in self.numbers), None)
        kind = kind or self._usual_class.get(word, self.classes[0])
        if grow:
            self._usual_class.setdefault(word, kind)
            return self.numbers.setdefault((word, kind), len(self.numbers))
        if not self.use_tags:
            kind = self._usual_class.get(word, kind)
        return self.numbers.get((word, kind), self.numbers[UNKNOWN, kind])

    def encode(self, sentences: Iterable[Sentence], grow: bool = False) -> EncodedText:
        """Encode a text, and refuse it if its tags are foreign. `grow` adds its new words."""
        entries, lengths = array("i"), array("i")
        known: dict[tuple[str, str], int] = {}
        unknown_tags: Counter[str] = Counter()
        first = None
        for sentence in sentences:
            tags = self.tags(sentence)
            for pair in zip(sentence.forms, tags, strict=True):
                if pair not in known:
                    known[pair] = self.entry(*pair, grow)
                entries.append(known[pair])
            lengths.append(len(sentence))
            if not self._tags.issuperset(tags):
                first = first or sentence
                unknown_tags.update(tag for tag in tags if tag not in self._tags)
        if first and unknown_tags.total() > max(len(entries), _LEAST_WORDS_TO_CHECK_TAGS) / 2:
            theirs = ", ".join(tag for tag, _ in unknown_tags.most_common(4))
            ours = ", ".join(map(tag_of, self.classes[:4]))
            cause = f"this text has tags such as {theirs}, but the treebank's are like {ours}"
            raise InputError(cause, first.source, first.line)
        return EncodedText(np.asarray(entries), np.asarray(lengths))


def tag_of(kind: str) -> str:
    """The treebank's tag for a word class."""
    return kind.partition("~")[0] or kind


def treebank_vocabulary(words: WordCounts, use_tags: bool) -> Vocabulary:
    """The treebank's entries: the largest classes first, and a word's commonest first."""
    types = Counter(word_class(word, tag) for word, tag, _ in words)
    entries = [(UNKNOWN, kind) for kind, _ in types.most_common()]
    vocabulary = Vocabulary(entries, use_tags)
    for (word, tag, _), _ in words.most_common():
        vocabulary.entry(word, tag, grow=True)
    return vocabulary


@dataclass(frozen=True)
class Slots:
    """The map from the cells of an entry-by-slot table to the grammar's preterminals."""

    size: int  # the number of supertags, which also marks a slot that is not in use
    supertags: ByEntry
    readings: Annotated[Tensor, "entry reading"]  # the entries that a token may be; -1 pads

    @classmethod
    def of(
        cls, vocabulary: Vocabulary, by_class: Annotated[Tensor, "class slot"], use_tags: bool
    ) -> Self:
        classes = {kind: number for number, kind in enumerate(vocabulary.classes)}
        supertags = by_class[[classes[kind] for _, kind in vocabulary.numbers]]
        readings = torch.arange(len(supertags))[:, None]
        if not use_tags:
            by_word = defaultdict(list)
            for (word, _), number in vocabulary.numbers.items():
                by_word[word].append(number)
            rows = [by_word[w] if w != UNKNOWN else [n] for (w, _), n in vocabulary.numbers.items()]
            most = max(map(len, rows))
            readings = torch.tensor([row + [-1] * (most - len(row)) for row in rows])
        return cls(int(by_class.max()), supertags, readings)

    @property
    def in_use(self) -> ByEntry:
        return self.supertags < self.size

    def to(self, device: torch.device | str) -> Self:
        return type(self)(self.size, self.supertags.to(device), self.readings.to(device))

    def _cells(self, entries: Entries) -> tuple[Tensor, Annotated[Tensor, "batch word cell"]]:
        readings = self.readings[entries]
        supertags = self.supertags[readings].masked_fill(readings[..., None] < 0, self.size)
        return readings.clamp(min=0), supertags.flatten(2)

    def emissions(
        self, table: ByEntry, entries: Entries
    ) -> Annotated[Tensor, "batch word supertag"]:
        """Look up p(word | supertag) for each word of a batch and every supertag."""
        readings, supertags = self._cells(entries)
        spread = torch.zeros(*entries.shape, self.size + 1, device=table.device)
        return spread.scatter_(2, supertags, table[readings].flatten(2).float())[..., :-1]

    def add_counts(
        self, table: ByEntry, entries: Entries, counts: Annotated[Tensor, "batch word supertag"]
    ) -> None:
        """Add each word's counts of supertags to the table: the transpose of `emissions`."""
        readings, supertags = self._cells(entries)
        found = counts.gather(2, supertags.clamp(max=self.size - 1)) * (supertags < self.size)
        add_at(table, readings.flatten(), found.view(-1, table.shape[1]).to(table.dtype))

    def totals(self, table: ByEntry) -> ByEntry:
        """For each cell, the sum over all words of its supertag."""
        sums = table.new_zeros(self.size + 1)
        return add_at(sums, self.supertags.flatten(), table.flatten())[self.supertags]

    def normalised(self, counts: ByEntry) -> ByEntry:
        """Counts as p(word | supertag)."""
        return torch.where(counts > 0, counts / self.totals(counts), 0)


def supertags_by_class(
    words: WordCounts, vocabulary: Vocabulary, supertags: list[str]
) -> Annotated[Tensor, "class slot"]:
    """The supertags that each word class has. Every row ends in at least one unused slot."""
    number, seen = {name: index for index, name in enumerate(supertags)}, defaultdict(set)
    for word, tag, supertag in words:
        seen[word_class(word, tag)].add(number[supertag])
    slots = 1 + max(map(len, seen.values()))
    rows = [sorted(seen[kind]) for kind in vocabulary.classes]
    return torch.tensor([row + [len(supertags)] * (slots - len(row)) for row in rows])


def treebank_counts(
    words: WordCounts, vocabulary: Vocabulary, slots: Slots, supertags: list[str]
) -> ByEntry:
    number = {name: index for index, name in enumerate(supertags)}
    # `grow` asks for the entry under the given tag, even where tags are otherwise not trusted.
    rows = [(vocabulary.entry(word, tag, grow=True), number[name]) for word, tag, name in words]
    entries, wanted = torch.tensor(rows).unbind(1)
    frequencies = torch.tensor([*words.values()])[:, None]
    counts = (slots.supertags[entries] == wanted[:, None]) * frequencies
    return torch.zeros(slots.supertags.shape).double().index_add_(0, entries, counts.double())


def smoothed(
    slots: Slots, treebank: ByEntry, in_text: Annotated[Tensor, "entry"], options: SupertagOptions
) -> ByEntry:
    """The counts plus each word's pseudo-counts, shared among its class's supertags (§2.1)."""
    # Each word has one vote, so that a new verb is not expected to behave like "said".
    shares = slots.totals(treebank / treebank.sum(1, keepdim=True).clamp(min=1))
    extra = options.smoothing + options.text_smoothing * in_text
    return treebank + extra[:, None] * shares / shares.sum(1, keepdim=True)


def free_entries(vocabulary: Vocabulary, treebank: ByEntry, cutoff: int) -> Tensor:
    """Which entries EM may change: those of words seen fewer than `cutoff` times."""
    frequency: Counter[str] = Counter()
    for (word, _), count in zip(vocabulary.numbers, treebank.sum(1).tolist(), strict=True):
        frequency[word] += count
    return torch.tensor([frequency[word] < cutoff for word, _ in vocabulary.numbers])


def reestimated(
    slots: Slots, start: ByEntry, counts: ByEntry, free: Annotated[Tensor, "entry"]
) -> ByEntry:
    """The M-step (equation 4): free words share what the fixed ones leave of each supertag."""
    free = free[:, None]
    return torch.where(free, slots.totals(start * free) * slots.normalised(counts * free), start)
