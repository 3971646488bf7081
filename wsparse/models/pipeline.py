"""From tagged text to dependency trees: what all the dependency models share.

Each implements the same stages in its own way:

| stage      | transfer           | gibbs          | auto_rules          | mst_em                  |
|------------|--------------------|----------------|---------------------|-------------------------|
| candidates | the prior, rules   | matching rules | a classifier's arcs | chunks, and constraints |
| marginals  | their mixture      | the sampler    | the sampler         | the Matrix-Tree theorem |
| student    | none               | a linear CRF   | off by default      | none                    |
| decode     | under rules' bans  | over words     | over words          | over chunks             |
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import torch

from wsparse.core import given_arcs
from wsparse.core.beliefs import Analysis
from wsparse.core.long_sentences import Analyse, analyse_in_pieces
from wsparse.corpus.evidence import without_evidence
from wsparse.corpus.sentence import UNIVERSAL_TAGS, Sentence, is_punctuation_tag
from wsparse.corpus.splitting import WORDS_PER_PART, in_parts
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError
from wsparse.memory import release_freed_memory

_LEAST_KNOWN = 0.1  # of the words' tags. Tag sets share a few names, such as SYM.
_FEWEST_WORDS = 20  # a shorter text may have rare tags alone


class Pipeline(ABC):
    """A dependency model. It supplies `analyse_part`, and this class handles texts of any size."""

    seed: int
    device: torch.device
    is_threaded = False  # whether parts of a text may be parsed at once

    @abstractmethod
    def analyse_part(self, sentences: Sequence[Sentence]) -> Analysis:
        """Return the trees and arc beliefs of sentences that fit in memory together."""

    def analyse(self, sentences: Sequence[Sentence]) -> Analysis:
        """Return the trees and arc beliefs of sentences of any number and length."""
        return self._in_pieces(self.analyse_part, sentences)

    def completed(self, partial_trees: Sequence[Sentence]) -> Analysis:
        """Analyse the sentences, keeping the heads and labels that they already have."""
        return given_arcs.completed(self.analyse(partial_trees), partial_trees, self.device)

    def parse(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Return the trees alone, which take far less memory than their analysis."""
        trees: list[Sentence] = []
        for part in in_parts(sentences, WORDS_PER_PART):
            if trees:
                release_freed_memory()
            trees += map(without_evidence, self._in_pieces(self._without_beliefs, part).sentences)
        return trees

    def _in_pieces(self, analyse: Analyse, sentences: Sequence[Sentence]) -> Analysis:
        return analyse_in_pieces(analyse, sentences, self.is_threaded)

    def _without_beliefs(self, sentences: Sequence[Sentence]) -> Analysis:
        analysis = self.analyse_part(sentences)
        return Analysis(analysis.sentences, analysis.beliefs.select(np.arange(0)))


def check_tag_set(learnt: Sequence[str], table: TokenTable, source: str) -> None:
    """Raise an error if almost no word of the text has a tag that the parser has `learnt`."""
    is_word = ~table.tags.where(is_punctuation_tag)
    universal = "NOUN" in learnt or UNIVERSAL_TAGS.issuperset(learnt)
    if is_word.sum() < (1 if universal else _FEWEST_WORDS):
        return
    known = UNIVERSAL_TAGS.union(learnt) if universal else set(learnt)
    if table.tags.where(known.__contains__)[is_word].mean() < _LEAST_KNOWN:
        found = [table.tags.values[number] for number in np.unique(table.tags.ids[is_word])[:5]]
        raise InputError(
            f"this text has tags such as {', '.join(found)}, but {source} {', '.join(learnt[:5])}",
            table.sentences[0].source,
        )
