"""The entries of the lexicon, each a word in a word class, and text as their numbers."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.phrases import word_key
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.kernels import pcfg
from wsparse.kernels.pcfg.grammar import Grammar
from wsparse.models.lexical_em.annotation import word_class

UNKNOWN = ""  # stands for all unseen words of a class
_BRACKET_TAGS = {"(": "-LRB-", ")": "-RRB-", "-LRB-": "(", "-RRB-": ")"}
_TAGS_TO_JUDGE = 20  # a tag set that does not fit shows after so many words


@dataclass(frozen=True)
class EncodedText:
    """Four bytes a word, so that no sentence need stay in memory."""

    entries: Annotated[np.ndarray, "word"]
    lengths: Annotated[np.ndarray, "sentence"]

    def batches(
        self, grammar: Grammar, budget: float
    ) -> Iterator[tuple[np.ndarray, Annotated[Tensor, "batch word"], Annotated[Tensor, "batch"]]]:
        """Sentence numbers, entries and lengths. Padding repeats a sentence's last word."""
        starts, device = self.lengths.cumsum() - self.lengths, grammar.weights.device
        for chosen in pcfg.batches(grammar, self.lengths, budget):
            lengths = self.lengths[chosen]
            words = starts[chosen, None] + np.minimum(
                np.arange(lengths.max()), lengths[:, None] - 1
            )
            entries = torch.from_numpy(self.entries[words]).to(device, torch.int64)
            yield chosen, entries, torch.from_numpy(lengths).to(device, torch.int64)


class Vocabulary:
    """The first entries are the unknown word of each class; the very first is the most open one."""

    def __init__(self, entries: Iterable[tuple[str, str]], use_tags: bool) -> None:
        self.use_tags = use_tags
        self.numbers = {(word, kind): number for number, (word, kind) in enumerate(entries)}
        self.classes = [kind for word, kind in self.numbers if word == UNKNOWN]
        self._tags = {tag_of(kind) for kind in self.classes}
        self._usual_class = dict(reversed(self.numbers.keys()))

    def key(self, form: str) -> str:
        """Tags tell names from other words; without them, case has to."""
        return (word_key(form).lower() if self.use_tags else word_key(form)) or form

    def tags(self, sentence: Sentence) -> tuple[str, ...]:
        """Whichever of XPOS and UPOS is more like the treebank's tags."""
        return max(
            sentence.tags, sentence.xpos, key=lambda tags: sum(t in self._tags for t in tags)
        )

    def entry(self, form: str, tag: str, grow: bool = False) -> int:
        """A tag that the treebank lacks gives way to the word's usual one there."""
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
        """With `grow`, new words get entries of their own."""
        entries, lengths = array("i"), array("i")
        known: dict[tuple[str, str], int] = {}
        strangers: Counter[str] = Counter()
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
                strangers.update(tag for tag in tags if tag not in self._tags)
        if first and strangers.total() > max(len(entries), _TAGS_TO_JUDGE) / 2:
            theirs = ", ".join(tag for tag, _ in strangers.most_common(4))
            ours = ", ".join(map(tag_of, self.classes[:4]))
            cause = f"this text has tags such as {theirs}, but the treebank's are like {ours}"
            raise InputError(cause, first.source, first.line)
        return EncodedText(np.asarray(entries), np.asarray(lengths))


def tag_of(kind: str) -> str:
    """The treebank's tag for a word class."""
    return kind.partition("~")[0] or kind
