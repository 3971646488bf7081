"""What pretrained taggers say of a text's words, which a learnt tagger takes as its start."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core.storage import Stored, nested, part_of
from wsparse.corpus.evidence import TAGS
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.encoder_head import EncoderHead
from wsparse.tagging.features import Encode
from wsparse.tagging.glosses import GlossTagger, glosses_in

_RIVAL = 0.5  # a word is listed with the tags that are at least this likely beside its likeliest
_MOST_GLOSSED_FORMS = 50_000


class Guesses(NamedTuple):
    """The product of the pretrained taggers' probabilities. It is uniform where none has a say."""

    log_probabilities: Annotated[Tensor, "word tag"]
    has_gloss: Annotated[np.ndarray, "word"]
    is_encoded: bool

    @property
    def is_informed(self) -> Annotated[np.ndarray, "word"]:
        return self.has_gloss | self.is_encoded


@dataclass(frozen=True)
class PretrainedTaggers:
    """A tagger of glosses and an encoder's head, either of which may be missing."""

    glosses: GlossTagger | None = None
    head: EncoderHead | None = None
    dictionary: Mapping[str, str] = field(default_factory=dict)  # glosses, by form in lower case

    def __bool__(self) -> bool:
        return bool(self.glosses or self.head)

    def for_glosses(self, table: TokenTable, dictionary: Mapping[str, str]) -> Self:
        """A copy that also knows the dictionary's glosses, and each form's usual one in the text.

        If there is no gloss, it has no tagger of glosses.
        """
        own, lowered = glosses_in(table), table.lowered
        has_gloss = own.where(bool)
        pairs = Counter(
            zip(lowered.ids[has_gloss].tolist(), own.ids[has_gloss].tolist(), strict=True)
        )
        commonest_last = reversed(pairs.most_common(_MOST_GLOSSED_FORMS))
        known = {lowered.values[form]: own.values[gloss] for (form, gloss), _ in commonest_last}
        known |= {form.lower(): gloss for form, gloss in dictionary.items()}
        if not (known and self.glosses):
            return replace(self, glosses=None)
        return replace(self, glosses=self.glosses.adapted_to([*known.values()]), dictionary=known)

    def guesses(self, table: TokenTable, encoder: Encode | None) -> Guesses:
        scores, has_gloss = torch.zeros(len(table), len(TAGS)), np.zeros(len(table), bool)
        if self.glosses:
            glosses = self._glosses(table)
            has_gloss = glosses.where(bool)
            found = self.glosses.log_probabilities(glosses.values)
            scores[has_gloss] = found[glosses.ids[has_gloss].astype(np.int64)]
        if self.head and encoder:
            scores += self.head.log_probabilities(encoder(table))
        return Guesses(scores.log_softmax(1), has_gloss, bool(self.head and encoder))

    def feats(self, table: TokenTable) -> Column | None:
        """The features that each word's gloss names."""
        return self._glosses(table).map(self.glosses.feats) if self.glosses else None

    def word_list(self, table: TokenTable, encoder: Encode | None) -> dict[str, list[str]]:
        """The likely tags of the forms that there is a guess for, from which to learn spelling."""
        guesses, lowered = self.guesses(table, encoder), table.lowered
        informed, sums = guesses.is_informed, np.zeros((len(lowered.values), len(TAGS)))
        np.add.at(sums, lowered.ids[informed], guesses.log_probabilities.exp().numpy()[informed])
        rows = {form: row for form, row in zip(lowered.values, sums, strict=True) if row.any()}
        if self.glosses:
            found = self.glosses.log_probabilities([*self.dictionary.values()]).exp().numpy()
            rows = dict(zip(self.dictionary, found, strict=True)) | rows
        return {form: [*compress(TAGS, row >= _RIVAL * row.max())] for form, row in rows.items()}

    def _glosses(self, table: TokenTable) -> Column:
        own = glosses_in(table)
        usual = table.forms.map(lambda form: self.dictionary.get(form.lower(), ""))
        ids = np.where(own.where(bool), own.ids, len(own.values) + usual.ids)
        return Column(ids, (*own.values, *usual.values))

    def stored(self) -> Stored:
        metadata, tensors = nested(glosses=self.glosses, head=self.head)
        return metadata | {"dictionary": self.dictionary}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        glosses, head = (part_of(metadata, tensors, name) for name in ("glosses", "head"))
        return cls(
            GlossTagger.from_stored(*glosses) if metadata["glosses"] else None,
            EncoderHead.from_stored(*head) if metadata["head"] else None,
            metadata["dictionary"],
        )
