"""The lexical rules p(word | supertag): smoothing, lookup and the M-step.

A table has a row for each entry of the vocabulary, and a column (a slot) for each supertag that
the entry's word class has in the treebank.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Annotated, Self

import torch
from torch import Tensor

from wsparse.kernels.summing import add_at
from wsparse.models.lexical_em.annotation import word_class
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.lexical_em.treebank import WordCounts
from wsparse.models.lexical_em.vocabulary import UNKNOWN, Vocabulary

ByEntry = Annotated[Tensor, "entry slot"]
Entries = Annotated[Tensor, "batch word"]


def treebank_vocabulary(words: WordCounts, use_tags: bool) -> Vocabulary:
    """Classes with the most words come first, and so do a word's commonest classes."""
    types = Counter(word_class(word, tag) for word, tag, _ in words)
    entries = [(UNKNOWN, kind) for kind, _ in types.most_common()]
    vocabulary = Vocabulary(entries, use_tags)
    for (word, tag, _), _ in words.most_common():
        vocabulary.entry(word, tag, grow=True)
    return vocabulary


@dataclass(frozen=True)
class Slots:
    """Where the cells of a table are among the grammar's preterminals."""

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
        readings, supertags = self._cells(entries)
        spread = torch.zeros(*entries.shape, self.size + 1, device=table.device)
        return spread.scatter_(2, supertags, table[readings].flatten(2).float())[..., :-1]

    def add_counts(
        self, table: ByEntry, entries: Entries, counts: Annotated[Tensor, "batch word supertag"]
    ) -> None:
        readings, supertags = self._cells(entries)
        found = counts.gather(2, supertags.clamp(max=self.size - 1)) * (supertags < self.size)
        add_at(table, readings.flatten(), found.view(-1, table.shape[1]).to(table.dtype))

    def totals(self, table: ByEntry) -> ByEntry:
        """For each cell, the sum over all words of its supertag."""
        sums = table.new_zeros(self.size + 1)
        return add_at(sums, self.supertags.flatten(), table.flatten())[self.supertags]

    def normalised(self, counts: ByEntry) -> ByEntry:
        return torch.where(counts > 0, counts / self.totals(counts), 0)


def supertags_by_class(
    words: WordCounts, vocabulary: Vocabulary, supertags: list[str]
) -> Annotated[Tensor, "class slot"]:
    """Every row ends in at least one unused slot."""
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
    counts = (slots.supertags[entries] == wanted[:, None]) * torch.tensor([*words.values()])[
        :, None
    ]
    return torch.zeros(slots.supertags.shape).double().index_add_(0, entries, counts.double())


def smoothed(
    slots: Slots, treebank: ByEntry, in_text: Annotated[Tensor, "entry"], options: SupertagOptions
) -> ByEntry:
    """Section 2.1: extra counts for each word, shared among the supertags of its class."""
    # Each word has one vote, so that a new verb is not expected to behave like "said".
    shares = slots.totals(treebank / treebank.sum(1, keepdim=True).clamp(min=1))
    extra = options.smoothing + options.text_smoothing * in_text
    return treebank + extra[:, None] * shares / shares.sum(1, keepdim=True)


def free_entries(vocabulary: Vocabulary, treebank: ByEntry, cutoff: int) -> Tensor:
    """Those whose word the treebank has fewer than `cutoff` times."""
    frequency: Counter[str] = Counter()
    for (word, _), count in zip(vocabulary.numbers, treebank.sum(1).tolist(), strict=True):
        frequency[word] += count
    return torch.tensor([frequency[word] < cutoff for word, _ in vocabulary.numbers])


def reestimated(
    slots: Slots, start: ByEntry, counts: ByEntry, free: Annotated[Tensor, "entry"]
) -> ByEntry:
    """Equation 4: the free words share what the fixed ones leave of each supertag's probability."""
    free = free[:, None]
    return torch.where(free, slots.totals(start * free) * slots.normalised(counts * free), start)
