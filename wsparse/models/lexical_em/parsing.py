"""Viterbi parsing with a treebank's rules and a lexicon."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.phrases import TOP, Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import in_pieces
from wsparse.kernels.pcfg import best_derivations
from wsparse.kernels.pcfg.grammar import Derivations, Grammar
from wsparse.models.lexical_em.lexicon import ByEntry, EncodedText, Slots, Vocabulary, tag_of
from wsparse.models.lexical_em.options import MAX_WORDS, SupertagOptions
from wsparse.models.lexical_em.treebank import Fragment, TreebankRules, restored, word_fragment

FLAT = "NOPARSE"  # the label over words that the grammar cannot parse
_PIECE_SIZES = range(60, 20, -1)


@dataclass(frozen=True)
class Pcfg:
    """A PCFG: the phrasal `rules`, and the `probabilities` p(word | supertag)."""

    options: SupertagOptions
    rules: TreebankRules
    vocabulary: Vocabulary
    slots: Slots
    probabilities: ByEntry

    @cached_property
    def grammar(self) -> Grammar:
        return self.rules.grammar().to(self.probabilities.device)

    def batches(self, text: EncodedText) -> Iterator[tuple[np.ndarray, Tensor, Tensor]]:
        return text.batches(self.grammar, self.options.memory_mb * 2**20)

    def best(self, entries: Tensor, lengths: Tensor) -> Derivations:
        """The Viterbi derivation of each sentence of a batch."""
        emissions = self.slots.emissions(self.probabilities, entries)
        return best_derivations(self.grammar, emissions, lengths)

    def parse(self, sentences: Sequence[Sentence]) -> list[Phrase]:
        """The best tree of each sentence. One that is too long is parsed in pieces."""
        pieces = [_pieces(sentence) for sentence in sentences]
        trees = iter(self._trees([piece for each in pieces for piece in each]))
        parsed = []
        for sentence, own in zip(sentences, pieces, strict=True):
            children = tuple(child for _ in own for child in next(trees).children)
            parsed.append(Phrase(TOP, children, source=sentence.source, line=sentence.line))
        return parsed

    def _trees(self, sentences: list[Sentence]) -> list[Phrase]:
        trees = {}
        for numbers, entries, lengths in self.batches(self.vocabulary.encode(sentences)):
            best = self.best(entries, lengths)
            rows = zip(numbers.tolist(), *(part.tolist() for part in best), strict=True)
            for number, score, unary, binary, supertags in rows:
                sentence = sentences[number]
                tags = list(self.vocabulary.tags(sentence))
                if score == -torch.inf:
                    leaves = (Phrase(t, word=w) for w, t in zip(sentence.forms, tags, strict=True))
                    trees[number] = Phrase(TOP, (Phrase(FLAT, tuple(leaves)),))
                    continue
                if not self.options.use_tags:
                    tags = [self._tags[supertag] for supertag in supertags[: len(tags)]]
                words = map(word_fragment, sentence.forms, tags)
                trees[number] = restored(self._fragments(unary[: 2 * len(tags) - 1], binary, words))
        return [trees[number] for number in range(len(sentences))]

    def _fragments(
        self, unary: list[int], binary: list[int], words: Iterator[Fragment]
    ) -> Iterator[Fragment]:
        for above, rule in zip(unary, binary, strict=False):
            if above >= 0:
                yield self.rules.unary_fragments[above]
            yield self.rules.binary_fragments[rule] if rule >= 0 else next(words)

    @cached_property
    def _tags(self) -> dict[int, str]:
        classes = self.vocabulary.classes
        rows = zip(classes, self.slots.supertags[: len(classes)].tolist(), strict=True)
        return {supertag: tag_of(kind) for kind, row in rows for supertag in row}


def is_flat(tree: Phrase) -> bool:
    """Whether the grammar failed to parse the sentence, or a piece of it."""
    return any(child.label == FLAT for child in tree.children)


def _pieces(sentence: Sentence) -> list[Sentence]:
    return in_pieces(sentence, MAX_WORDS, _PIECE_SIZES, ".!?;") if len(sentence) else []
