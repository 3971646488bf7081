"""Sentences as a model sees them: whole or, as in the paper's protocol, without punctuation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch

from wsparse.corpus.punctuation import without_punctuation
from wsparse.corpus.sentence import Sentence, is_punctuation_tag
from wsparse.corpus.tokens import TokenTable
from wsparse.models.beliefs import Analysis, ArcBeliefs
from wsparse.models.decoding import decode, with_trees


class View:
    def __init__(self, sentences: Sequence[Sentence], punctuation: bool) -> None:
        self._whole = TokenTable(sentences)
        self.table = self._whole
        if not punctuation:
            self.table = TokenTable(list(filter(None, map(without_punctuation, sentences))))

    def analysis(self, beliefs: ArcBeliefs, device: torch.device) -> Analysis:
        """The whole sentences under the trees that `beliefs` about `table` give."""
        whole = self._whole
        if len(self.table) < len(whole):
            seen = np.flatnonzero(~whole.tags.where(is_punctuation_tag))
            head_word = seen[beliefs.word - self.table.positions[beliefs.word] + beliefs.head]
            head = whole.positions[head_word] * (beliefs.head > 0)
            beliefs = replace(beliefs, word=seen[beliefs.word], head=head)
        return Analysis(with_trees(whole.sentences, *decode(beliefs, whole, device)), beliefs)
