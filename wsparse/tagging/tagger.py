"""A part-of-speech tagger that is learnt from a few tagged words, a word list, and plain text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core.storage import Stored, nested, part_of
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.crf import ChainCRF, as_scores
from wsparse.tagging.features import Distribution, Encode, word_features
from wsparse.tagging.lexicon import Lexicon
from wsparse.tagging.linear import FeatureIndex, Rows
from wsparse.tagging.morphology import Morphology

_WORDS_AT_ONCE = 50_000
_CLOSED_CLASSES = {"ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "PUNCT", "SCONJ"}


@dataclass(frozen=True)
class LearntTagger:
    """A CRF tagger with its lexicon and features. `learning.TaggerTrainer` trains it."""

    tags: Sequence[str]
    column: str  # `upos` or `xpos`
    lexicon: Lexicon
    distribution: Distribution
    index: FeatureIndex
    crf: ChainCRF
    morphology: Morphology | None = None
    encoder: Any = None  # an `Encode` with a method `stored`
    closed_penalty: float = 0.0  # in nats, for a closed class on a word that is not listed

    def tag(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Fill in missing tags and features. Given tags are kept, and inform their neighbours."""
        tagged: list[Sentence] = []
        for part in filter(None, in_parts(sentences, _WORDS_AT_ONCE)):
            table = TokenTable(part)
            rows = self.index.rows(*word_features(table, self.distribution, self.encoder))
            tagged += self.tag_rows(table, rows)
        return tagged

    def tag_rows(self, table: TokenTable, rows: Rows) -> list[Sentence]:
        """Tag words whose features are `rows`, giving each the tag with the highest marginal."""
        best = self.crf.marginals(rows, table.lengths, self._offsets(table)).argmax(1).numpy()
        is_given = table.tags.where(BLANK.__ne__)
        ids = np.where(is_given, len(self.tags) + table.tags.ids, best)
        column = Column(ids, (*self.tags, *table.tags.values))
        tags = np.array(column.values, object)[ids]
        feats = np.array(table.feats.values, object)[table.feats.ids]
        if self.morphology:
            guessed = np.array(self.morphology.feats(rows, column), object)
            feats = np.where(is_given | (feats != BLANK), feats, guessed)
        cuts = table.offsets[1:-1]
        filled: list[dict[str, Any]] = [
            {self.column: tuple(own_tags), "feats": tuple(own_feats)}
            for own_tags, own_feats in zip(np.split(tags, cuts), np.split(feats, cuts), strict=True)
        ]
        return [replace(each, **new) for each, new in zip(table.sentences, filled, strict=True)]

    def _offsets(self, table: TokenTable) -> Annotated[Tensor, "word tag"]:
        listed, given = self.lexicon.allowed(table.forms, self.tags), given_tags(table, self.tags)
        allowed = np.where(given.any(1, keepdims=True), given, listed)
        is_closed = np.isin(self.tags, list(_CLOSED_CLASSES))
        is_unlisted = allowed.all(1) & table.forms.where(lambda form: any(map(str.isalnum, form)))
        is_penalised = torch.from_numpy(is_unlisted[:, None] & is_closed)
        return as_scores(allowed) - self.closed_penalty * is_penalised

    def stored(self) -> Stored:
        metadata, tensors = nested(
            distribution=self.distribution, morphology=self.morphology, encoder=self.encoder
        )
        metadata |= {"tags": self.tags, "column": self.column, "lexicon": self.lexicon.entries}
        metadata |= {"features": self.index.stored(), "closed_penalty": self.closed_penalty}
        metadata["evident_tags"] = self.lexicon.evident
        return metadata, tensors | {"weights": self.crf.weights}

    @classmethod
    def from_stored(
        cls,
        metadata: Mapping[str, Any],
        tensors: Mapping[str, Tensor],
        restore_encoder: Callable[..., Encode],
    ) -> Self:
        def part(name: str, restore: Callable[..., Any]) -> Any:
            return metadata[name] and restore(*part_of(metadata, tensors, name))

        return cls(
            metadata["tags"],
            metadata["column"],
            Lexicon(metadata["lexicon"], metadata.get("evident_tags", ())),
            part("distribution", Distribution.from_stored),
            FeatureIndex(dict(metadata["features"])),
            ChainCRF(tensors["weights"]),
            part("morphology", Morphology.from_stored),
            part("encoder", restore_encoder),
            metadata["closed_penalty"],
        )


def given_tags(table: TokenTable, tags: Sequence[str]) -> Annotated[np.ndarray, "word tag"]:
    """Return each word's given tag as a one-hot row, which is empty if it is not in `tags`."""
    return (np.array(table.tags.values)[:, None] == np.array(tags))[table.tags.ids]
