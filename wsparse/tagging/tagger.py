"""A part-of-speech tagger that is learnt from a few tagged words, a word list, and plain text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core.storage import Stored, nested, part_of
from wsparse.corpus import evidence
from wsparse.corpus.evidence import TagEvidence, on_log_scale
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.crf import ChainCRF, as_scores
from wsparse.tagging.features import Distribution, Encode, word_features
from wsparse.tagging.lexicon import Lexicon
from wsparse.tagging.linear import FeatureIndex, Rows
from wsparse.tagging.morphology import Morphology
from wsparse.tagging.pretrained import Guesses, PretrainedTaggers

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
    # How often it saw each form with a tag. Without this, it gives no `TagEvidence`.
    times_tagged: Mapping[str, int] | None = None
    pretrained: PretrainedTaggers | None = None  # with these, `tags` are all the universal ones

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
        by_sentence = partial(np.split, indices_or_sections=table.offsets[1:-1])
        guesses = self.pretrained.guesses(table, self.encoder) if self.pretrained else None
        marginals = self.crf.marginals(rows, table.lengths, self._offsets(table, guesses)).numpy()
        is_given = table.tags.where(BLANK.__ne__)
        ids = np.where(is_given, len(self.tags) + table.tags.ids, marginals.argmax(1))
        tags = Column(ids, (*self.tags, *table.tags.values))
        feats, own_feats = table.feats.strings(), (each.feats for each in table.sentences)
        is_open = ~is_given & (feats == BLANK)
        if self.morphology:
            feats = np.where(is_open, np.array(self.morphology.feats(rows, tags), object), feats)
        elif self.pretrained and (named := self.pretrained.feats(table)):
            feats = np.where(is_open, named.strings(), feats)
            own_feats = (tuple(each) for each in by_sentence(feats))

        columns: dict[str, Iterable[Any]] = {
            self.column: map(tuple, by_sentence(tags.strings())),
            "feats": map(tuple, by_sentence(feats)),
        }
        if self.times_tagged is not None:
            found = self._evidence(table, marginals, self.times_tagged, guesses)
            found[is_given] = 0
            columns["evidence"] = map(TagEvidence, by_sentence(found), own_feats)
        return [
            replace(sentence, **dict(zip(columns, values, strict=True)))
            for sentence, *values in zip(table.sentences, *columns.values(), strict=True)
        ]

    def _offsets(self, table: TokenTable, guesses: Guesses | None) -> Annotated[Tensor, "word tag"]:
        listed, given = self.lexicon.allowed(table.forms, self.tags), given_tags(table, self.tags)
        allowed = np.where(given.any(1, keepdims=True), given, listed)
        is_closed = np.isin(self.tags, list(_CLOSED_CLASSES))
        is_unlisted = allowed.all(1) & table.forms.where(lambda form: any(map(str.isalnum, form)))
        if guesses:
            is_unlisted &= ~guesses.is_informed
        is_penalised = torch.from_numpy(is_unlisted[:, None] & is_closed)
        offsets = as_scores(allowed) - self.closed_penalty * is_penalised
        return offsets + guesses.log_probabilities if guesses else offsets

    def _evidence(
        self,
        table: TokenTable,
        marginals: Annotated[np.ndarray, "word tag"],
        times_tagged: Mapping[str, int],
        guesses: Guesses | None,
    ) -> evidence.Evidence:
        rows = np.zeros((len(table), evidence.WIDTH), np.float16)
        rows[:, [evidence.TAG[tag] for tag in self.tags]] = marginals
        times = np.array([times_tagged.get(form.lower(), 0) for form in table.forms.values])
        rows[:, evidence.GUESSED] = 1
        rows[:, evidence.LISTED] = table.forms.where(self.lexicon.tags_of)
        rows[:, evidence.TIMES_TAGGED] = on_log_scale(times[table.forms.ids])
        rows[:, evidence.LIST_SIZE] = on_log_scale(len(self.lexicon.entries))
        rows[:, evidence.TAGGED_WORDS] = on_log_scale(sum(times_tagged.values()))
        if guesses:
            rows[:, evidence.GLOSSED] = guesses.has_gloss
            rows[:, evidence.ENCODED] = guesses.is_encoded
        return rows

    def stored(self) -> Stored:
        metadata, tensors = nested(
            distribution=self.distribution,
            morphology=self.morphology,
            encoder=self.encoder,
            pretrained=self.pretrained,
        )
        metadata |= {"tags": self.tags, "column": self.column, "lexicon": self.lexicon.entries}
        metadata |= {"features": self.index.stored(), "closed_penalty": self.closed_penalty}
        metadata |= {"evident_tags": self.lexicon.evident, "times_tagged": self.times_tagged}
        return metadata, tensors | {"weights": self.crf.weights}

    @classmethod
    def from_stored(
        cls,
        metadata: Mapping[str, Any],
        tensors: Mapping[str, Tensor],
        restore_encoder: Callable[..., Encode],
    ) -> Self:
        def part(name: str, restore: Callable[..., Any]) -> Any:
            return metadata.get(name) and restore(*part_of(metadata, tensors, name))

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
            metadata.get("times_tagged"),
            part("pretrained", PretrainedTaggers.from_stored),
        )


def given_tags(table: TokenTable, tags: Sequence[str]) -> Annotated[np.ndarray, "word tag"]:
    """Return each word's given tag as a one-hot row, which is empty if it is not in `tags`."""
    return (np.array(table.tags.values)[:, None] == np.array(tags))[table.tags.ids]
