"""From tagged text to dependency trees: the stages that `gibbs`, `auto_rules` and `mst_em` share.

| stage      | gibbs          | auto_rules          | mst_em                             |
|------------|----------------|---------------------|------------------------------------|
| candidates | matching rules | a classifier's arcs | chunks, and constraints among them |
| marginals  | the sampler    | the sampler         | the Matrix-Tree theorem            |
| student    | a linear CRF   | off by default      | none                               |
| decode     | over words     | over words          | over chunks                        |
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import torch

from wsparse.core import given_arcs
from wsparse.core.beliefs import Analysis, ArcBeliefs
from wsparse.core.decoding import VisibleWords
from wsparse.core.long_sentences import analyse_in_pieces
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import WORDS_IN_HAND, in_parts
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.linear.crf import LinearParser

CandidatesT = TypeVar("CandidatesT")


class Pipeline(ABC, Generic[CandidatesT]):
    """A dependency model. It supplies the first two stages, and learns them in its `fit`."""

    device: torch.device
    student: LinearParser | None = None
    sees_punctuation = True
    is_threaded = False  # whether parts of a text may be parsed at once

    def parse(self, sentences: Sequence[Sentence], keep: bool = False) -> list[Sentence]:
        """With `keep`, the heads and labels that the sentences have stay as they are."""
        analyse = self.completed if keep else self.analyse
        parts = in_parts(sentences, WORDS_IN_HAND)
        return [tree for part in parts for tree in analyse(part).sentences]

    def analyse(self, sentences: Sequence[Sentence]) -> Analysis:
        """The trees, with the evidence for each arc."""
        return self.decoded(sentences, self.beliefs)

    def completed(self, partial: Sequence[Sentence]) -> Analysis:
        """As `analyse`, around the heads and labels that the sentences have."""
        return given_arcs.completed(self.analyse(partial), partial, self.device)

    def beliefs(self, table: TokenTable) -> ArcBeliefs:
        marginals = self.marginals(table, self.candidates(table))
        return self.student.beliefs(table, marginals) if self.student else marginals

    @abstractmethod
    def candidates(self, table: TokenTable) -> CandidatesT:
        """The arcs to choose from."""

    @abstractmethod
    def marginals(self, table: TokenTable, candidates: CandidatesT) -> ArcBeliefs:
        """Each candidate's probability of being in its sentence's tree."""

    def decode(self, words: VisibleWords, beliefs: ArcBeliefs) -> Analysis:
        """For each sentence, the tree with the most expected right heads."""
        return words.analysis(beliefs, self.device)

    def decoded(
        self, sentences: Sequence[Sentence], believe: Callable[[TokenTable], ArcBeliefs]
    ) -> Analysis:
        """Decode what `believe` gives, for a text of any size and sentences of any length."""

        def analyse_part(part: Sequence[Sentence]) -> Analysis:
            words = VisibleWords(part, self.sees_punctuation)
            return self.decode(words, believe(words.table))

        return analyse_in_pieces(analyse_part, sentences, self.is_threaded)
