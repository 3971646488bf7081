"""Drafts: sentences that the parser has completed around whatever the user has fixed."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wsparse.core.beliefs import Analysis
from wsparse.corpus import evidence
from wsparse.corpus.evidence import TAG, TAGS
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.models.transfer.model import TransferParser
from wsparse.models.transfer.options import TransferOptions
from wsparse.rules.ruleset import RuleSet
from wsparse.server.workbench.editing import filled_from, is_whole
from wsparse.tagging.frequency import FrequencyTagger

# The weight of the user's own counts for a form, beside the tagger's probabilities, which sum to 1.
_OWN_WEIGHT = 0.5


@dataclass(frozen=True)
class KnownTags:
    """The tags that the user has given to each form, in the word list or in a sentence."""

    listed: Mapping[str, Sequence[str]]
    counted: Mapping[str, Counter[str]]

    def copy(self) -> Self:
        """A copy that later edits do not change, for use without the project's lock."""
        return replace(self, counted={form: +tags for form, tags in self.counted.items()})

    def of(self, form: str, is_first: bool) -> Counter[str]:
        lower, counts = form.lower(), Counter[str]()
        for spelling in {form, lower}:
            counts.update(self.listed.get(spelling, ()))
            if is_first or spelling == form:
                counts += self.counted.get(spelling, Counter())
        return counts

    def applied_to(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Keep each guessed word to the tags that its form is known to have, if there are any.

        So a corrected tag counts at once, and no later training forgets it.
        """
        table, rows = TokenTable(sentences), evidence.evidence_of(sentences)
        spellings, kind = np.unique(
            2 * table.forms.ids + (table.positions == 1), return_inverse=True
        )
        counts = np.zeros((len(spellings), len(TAGS)), np.float32)
        for own, code in zip(counts, spellings.tolist(), strict=True):
            for tag, count in self.of(table.forms.values[code // 2], bool(code % 2)).items():
                own[TAG.get(tag, TAG["X"])] += count
        is_known = (counts.sum(1) > 0)[kind] & (rows[:, evidence.GUESSED] > 0)
        own = counts[kind[is_known]]
        mixed = rows[is_known, : len(TAGS)] * (own > 0) + _OWN_WEIGHT * own / own.sum(1)[:, None]
        rows[is_known, : len(TAGS)] = mixed / mixed.sum(1, keepdims=True)
        rows[is_known, evidence.LISTED] = 1
        return evidence.with_evidence(sentences, rows)


def for_parser(sentence: Sentence) -> Sentence:
    """The sentence without tags that are not universal, and without XPOS in their place."""
    if TAG.keys() >= set(sentence.upos):
        return sentence
    upos = tuple(tag if tag in TAG else BLANK for tag in sentence.upos)
    xpos = tuple(BLANK if x == BLANK else own for x, own in zip(upos, sentence.xpos, strict=True))
    return replace(sentence, upos=upos, xpos=xpos)


@dataclass(frozen=True)
class Drafter:
    """A tagger and a parser, with their parse of a sample of the text."""

    tag: Callable[[Sequence[Sentence]], list[Sentence]]
    parser: TransferParser
    parsed: Sequence[Sentence]

    @classmethod
    def untrained(
        cls, text: Sequence[Sentence], known: KnownTags, rules: RuleSet, options: TransferOptions
    ) -> Self:
        """The drafter that there is before any training."""
        tag = FrequencyTagger.of(TokenTable(text)).tag
        tagged = known.applied_to(tag(text))
        parser = TransferParser.untrained(TokenTable(tagged), rules, options)
        return cls(tag, parser, parser.parse(tagged))

    def with_rules(self, rules: RuleSet) -> Self:
        return replace(self, parser=self.parser.with_rules(rules, TokenTable(self.parsed)))

    def drafts(self, sentences: Sequence[Sentence], known: KnownTags) -> Analysis:
        """Tag and parse the sentences, keeping the tags, heads and labels that they have."""
        return self.parser.completed(known.applied_to(self.tag(list(map(for_parser, sentences)))))

    def filled(self, sentences: Sequence[Sentence], known: KnownTags) -> list[Sentence]:
        """The sentences with their drafts' tags, features and arcs, and all else as it was."""
        partial = [sentence for sentence in sentences if not is_whole(sentence)]
        drafts = iter(self.drafts(partial, known).sentences if partial else ())
        return [x if is_whole(x) else _filled(x, next(drafts)) for x in sentences]


def _filled(sentence: Sentence, draft: Sentence) -> Sentence:
    tags = filled_from(sentence, draft).upos
    return replace(sentence, upos=tags, feats=draft.feats, heads=draft.heads, labels=draft.labels)
