"""The tokenizer: Unicode's rules, corrected by classifiers trained on the user's trees."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
from torch import Tensor

from wsparse.core.storage import Stored, nested, part_of
from wsparse.corpus.segments import Segment, Span
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.tagging.linear import Classifier, Template
from wsparse.tagging.tokenizer.atoms import Atoms, Gaps
from wsparse.tagging.tokenizer.clitics import CliticSplitter
from wsparse.tagging.tokenizer.gaps import (
    Examples,
    KnownWords,
    cohesion_in,
    sentence_templates,
    word_templates,
)
from wsparse.tagging.tokenizer.orthography import Orthography, has_spaced_tibetan
from wsparse.tagging.tokenizer.tokens import Token, sentence_of

_RULE_LOG_ODDS = 2.5  # the log odds that Unicode's rules are right, before any tree is seen
_MOST_CHARACTERS = 2_000_000  # of the text that is counted
_LEAST_SPACELESS_ENDS = 10  # of words in the trees, to learn such a script from
_LONGEST_MEAN_WORD = 5  # letters; longer runs of such a script have not been split by hand
_NEEDS_TREES = (
    "this script has no spaces between words, so where they end must be learnt: train with "
    "data.labeled, some trees with their `# text` lines, or put spaces between the words"
)
_BY_SYLLABLES = (
    "no spaces part the words of this Tibetan script, so each syllable is taken for a word: put "
    "spaces between the words, or train with data.labeled"
)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Tokenizer:
    """Splits text into sentences and words. With no arguments, it goes by rules alone."""

    cohesion: Mapping[str, str] = field(default_factory=dict)
    known: KnownWords = field(default_factory=lambda: KnownWords(()))
    tokens: Classifier | None = None
    sentences: Classifier | None = None
    clitics: CliticSplitter | None = None
    splits_spaceless: bool = False  # whether it has learnt a script without spaces
    joins_spaced: bool = False  # whether a token may hold a space
    # One that was stored in version 1 has none, and goes by Unicode's rules as it always did.
    orthography: Orthography | None = field(default_factory=Orthography)

    @classmethod
    def learn(cls, trees: Sequence[Sentence], text: str = "", words: Collection[str] = ()) -> Self:
        """Train on the trees' tokens, with counts from `text`. Each of `words` is kept whole."""
        examples = Examples.of(trees) if trees else None
        untrained = cls(orthography=Orthography.learn(examples, words))
        return untrained.fitted(examples, text, words) if examples else untrained

    def fitted(self, examples: Examples, text: str = "", words: Collection[str] = ()) -> Self:
        """Return a copy with classifiers trained to correct its rules on the examples."""
        listed = [word.lower() for word in words if not word.isalpha() or not word.isascii()]
        atoms, ends = self._atoms(examples.atoms.text), examples.token_ends
        counted = self._atoms(f"{atoms.text}\n{text[:_MOST_CHARACTERS]}")
        tokenizer = replace(
            self,
            cohesion=cohesion_in(counted),
            known=KnownWords([*listed, *(token.form.lower() for token in examples.tokens)]),
            splits_spaceless=bool((ends & atoms.in_spaceless_run).sum() >= _LEAST_SPACELESS_ENDS),
            joins_spaced=bool((atoms.is_spaced & ~ends).any()),
        )
        tokenizer = replace(
            tokenizer,
            tokens=_fit(*tokenizer._token_inputs(atoms, ends), ends),
            sentences=_fit(*tokenizer._sentence_inputs(atoms, ends), examples.sentence_ends),
        )
        if all(len(token.words) == 1 for token in examples.tokens):
            return tokenizer
        forms = _forms(counted, np.flatnonzero(tokenizer._token_ends(counted)))
        return replace(
            tokenizer, clitics=CliticSplitter.learn(examples.tokens, forms).keeping_whole(words)
        )

    def split(self, segments: Sequence[Segment]) -> Iterator[Span]:
        """Split the segments into sentences, without tags or comments."""
        atoms = self._atoms("".join(segment.text for segment in segments))
        if not len(atoms):
            return
        offsets = np.cumsum([len(segment.text) for segment in segments])
        segment_of = np.searchsorted(offsets, atoms.starts, "right")
        if not self.splits_spaceless and _is_unsplit(atoms):
            segment = segments[segment_of[atoms.is_spaceless.argmax()]]
            raise InputError(_NEEDS_TREES, segment.source, segment.line)
        if self.orthography and not self.tokens and not has_spaced_tibetan(atoms):
            log.warning("%s: %s", segments[0].source, _BY_SYLLABLES)

        continues, is_one = np.array([(x.continues, x.is_one_sentence) for x in segments]).T
        is_last = np.append(np.diff(segment_of) > 0, True)
        token_ends = self._token_ends(atoms, is_last & ~continues[segment_of])
        sentence_ends = _classify(self.sentences, *self._sentence_inputs(atoms, token_ends))
        sentence_ends = (sentence_ends & ~is_one[segment_of]) | (is_last & ~continues[segment_of])
        sentence_ends[-1] = True
        lasts = np.flatnonzero(token_ends)
        tokens, places = self._tokens(atoms, lasts), segment_of[lasts].tolist()
        margin = atoms.text[: atoms.starts[0]]
        for start, stop in pairwise([0, *(np.flatnonzero(sentence_ends[lasts]) + 1).tolist()]):
            sentence = sentence_of(tokens[start:stop], "" if start else margin)
            yield Span(sentence, places[start], places[stop - 1])

    def _atoms(self, text: str) -> Atoms:
        return self.orthography.atoms(text) if self.orthography else Atoms(text)

    def _tokens(self, atoms: Atoms, lasts: np.ndarray) -> list[Token]:
        forms = _forms(atoms, lasts)
        spaces = (atoms.spaces.values[number] for number in atoms.spaces.ids[lasts].tolist())
        split = self.clitics.split(forms) if self.clitics else {}
        as_ranges = bool(self.clitics and self.clitics.writes_ranges)
        return [
            Token(form, space, words, as_ranges or "".join(words) != form)
            if (words := split.get(form))
            else Token(form, space, (form,))
            for form, space in zip(forms, spaces, strict=True)
        ]

    def _token_ends(self, atoms: Atoms, given: Gaps | bool = False) -> Gaps:
        ends = _classify(self.tokens, *self._token_inputs(atoms))
        if self.orthography:
            ends &= ~self.orthography.inside_whole_words(atoms)
        ends |= given
        ends[-1] = True
        return ends

    def _token_inputs(
        self, atoms: Atoms, own_ends: Gaps | None = None
    ) -> tuple[list[Template], Gaps, Gaps]:
        """Return the gaps' features, the rules' log odds of a token end, and which to classify."""
        by_rule = self.orthography.token_ends(atoms) if self.orthography else atoms.token_ends()
        known = self.known.templates(atoms, own_ends)
        undecided = atoms.spaces.where(lambda space: space in ("", " " * self.joins_spaced))
        if not self.splits_spaceless:
            undecided &= ~atoms.in_spaceless_run
        if self.tokens is None and own_ends is None:  # only known words can overrule the rules
            is_listed = known[0].values.where(bool) & atoms.spaces.where(("", " ").__contains__)
            return [], np.where(by_rule & ~is_listed, _RULE_LOG_ODDS, -_RULE_LOG_ODDS), undecided
        odds = np.where(by_rule, _RULE_LOG_ODDS, -_RULE_LOG_ODDS)
        odds[undecided & atoms.in_spaceless_run] = 0
        return [*word_templates(atoms, self.cohesion, by_rule), *known], odds, undecided

    def _sentence_inputs(self, atoms: Atoms, token_ends: Gaps) -> tuple[list[Template], Gaps, Gaps]:
        """Return the same as `_token_inputs`, for the ends of sentences."""
        ends_abbreviation = ~np.roll(token_ends, 1) & ~atoms.are(".", -1)
        by_rule = (
            self.orthography.sentence_ends(atoms) if self.orthography else atoms.sentence_ends()
        )
        by_rule &= token_ends & ~ends_abbreviation[atoms.mark]
        # Inside a line, a sentence can end only at punctuation, or at a space in scripts like Thai.
        undecided = atoms.are('.,)"-') | (atoms.are("s") & atoms.is_spaced & self.splits_spaceless)
        templates = sentence_templates(atoms, self.cohesion, by_rule, token_ends)
        return (
            templates,
            np.where(by_rule, _RULE_LOG_ODDS, -_RULE_LOG_ODDS),
            undecided & token_ends,
        )

    def stored(self) -> Stored:
        metadata, tensors = nested(
            tokens=self.tokens,
            sentences=self.sentences,
            clitics=self.clitics,
            orthography=self.orthography,
        )
        return vars(self) | metadata | {"known": list(self.known.counts)}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        kinds: dict[str, Any] = dict.fromkeys(("tokens", "sentences"), Classifier)
        kinds |= {"clitics": CliticSplitter, "orthography": Orthography}
        parts = {
            name: metadata.get(name) and kind.from_stored(*part_of(metadata, tensors, name))
            for name, kind in kinds.items()
        }
        return cls(**{**metadata, **parts, "known": KnownWords(metadata["known"])})


def _fit(templates: list[Template], odds: Gaps, undecided: Gaps, truth: Gaps) -> Classifier:
    gaps = np.flatnonzero(undecided[:-1])
    return Classifier.learn([each.select(gaps) for each in templates], odds[gaps], truth[gaps])


def _classify(
    classifier: Classifier | None, templates: list[Template], odds: Gaps, undecided: Gaps
) -> Gaps:
    if classifier:
        odds[undecided] += classifier.log_odds([each.select(undecided) for each in templates])
    return odds > 0


def _forms(atoms: Atoms, lasts: np.ndarray) -> list[str]:
    starts = atoms.starts[np.append(0, lasts[:-1] + 1)].tolist()
    return [atoms.text[a:b] for a, b in zip(starts, atoms.ends[lasts].tolist(), strict=True)]


def _is_unsplit(atoms: Atoms) -> bool:
    """Whether most of the text is in long runs of a script without spaces."""
    letters, inner_gaps = atoms.is_spaceless.sum(), atoms.in_spaceless_run.sum()
    return bool(2 * letters > len(atoms) and letters > _LONGEST_MEAN_WORD * (letters - inner_gaps))
