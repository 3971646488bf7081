"""Plain text to sentences: by Unicode's rules, and unlike them where the user's trees are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np
from torch import Tensor

from wsparse.core.parts import Stored, nested, part_of
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.tagging.linear import Classifier, Template
from wsparse.tagging.tokenizer.atoms import Atoms, Gaps
from wsparse.tagging.tokenizer.clitics import CliticSplitter
from wsparse.tagging.tokenizer.examples import Examples
from wsparse.tagging.tokenizer.gaps import (
    KnownWords,
    cohesion_in,
    sentence_templates,
    word_templates,
)
from wsparse.tagging.tokenizer.lines import is_wrapped, parts_of
from wsparse.tagging.tokenizer.tokens import Token, sentence_of

_TRUST = 2.5  # the log odds that Unicode's rules are right, before any tree is seen
_MOST_CHARACTERS = 2_000_000  # of the text that is counted
_LEAST_SPACELESS_ENDS = 10  # of words in the trees, to learn such a script from
_LONGEST_MEAN_WORD = 5  # letters; longer runs of such a script have not been split by hand
_NEEDS_TREES = (
    "this script has no spaces between words, so where they end must be learnt: train with "
    "data.labeled, some trees with their `# text` lines, or put spaces between the words"
)


@dataclass(frozen=True)
class Tokenizer:
    """With no arguments, it follows Unicode's rules alone."""

    cohesion: Mapping[str, str] = field(default_factory=dict)
    known: KnownWords = field(default_factory=lambda: KnownWords(()))
    tokens: Classifier | None = None
    sentences: Classifier | None = None
    clitics: CliticSplitter | None = None
    splits_spaceless: bool = False  # whether it has learnt a script without spaces
    joins_spaced: bool = False  # whether a token may hold a space

    @classmethod
    def learn(cls, trees: Sequence[Sentence], text: str = "", words: Iterable[str] = ()) -> Self:
        """From the trees' tokens, helped by counts from `text`. Any of `words` is kept whole."""
        listed = [word.lower() for word in words if not word.isalpha() or not word.isascii()]
        if not trees:
            return cls(known=KnownWords(listed))
        examples = Examples.of(trees)
        atoms, ends = examples.atoms, examples.token_ends
        counted = Atoms(f"{atoms.text}\n{text[:_MOST_CHARACTERS]}")
        tokenizer = cls(
            cohesion_in(counted),
            KnownWords([*listed, *(token.form.lower() for token in examples.tokens)]),
            splits_spaceless=bool((ends & atoms.in_spaceless_run).sum() >= _LEAST_SPACELESS_ENDS),
            joins_spaced=bool((atoms.is_spaced & ~ends).any()),
        )
        tokenizer = replace(
            tokenizer,
            tokens=_learnt(*tokenizer._token_question(atoms, ends), ends),
            sentences=_learnt(*tokenizer._sentence_question(atoms, ends), examples.sentence_ends),
        )
        if all(len(token.words) == 1 for token in examples.tokens):
            return tokenizer
        forms = _forms(counted, np.flatnonzero(tokenizer._token_ends(counted)))
        return replace(tokenizer, clitics=CliticSplitter.learn(examples.tokens, forms))

    def split(self, document: Document, numbers: Iterator[int]) -> Iterator[Sentence]:
        """Sentences without tags, whose ids are taken from `numbers`."""
        first_line = 1
        for lines in parts_of(document.lines):
            yield from self._split_lines(lines, document.name, first_line, numbers)
            first_line += len(lines)

    def _split_lines(
        self, lines: list[str], source: str, first_line: int, numbers: Iterator[int]
    ) -> Iterator[Sentence]:
        text = "\n".join(lines) + "\n"
        atoms = Atoms(text.lstrip())
        margin = text[: len(text) - len(atoms.text)]
        breaks = np.array([space.count("\n") for space in atoms.spaces.values])[atoms.spaces.ids]
        line_of = (first_line + margin.count("\n") + breaks.cumsum() - breaks).tolist()
        if not self.splits_spaceless and _is_unsplit(atoms):
            raise InputError(_NEEDS_TREES, source, line_of[atoms.is_spaceless.argmax()])

        token_ends = self._token_ends(atoms)
        sentence_ends = _decided(self.sentences, *self._sentence_question(atoms, token_ends))
        sentence_ends |= breaks > is_wrapped(lines)
        sentence_ends[-1] = True
        lasts = np.flatnonzero(token_ends)
        tokens = self._tokens(atoms, lasts)
        for start, stop in pairwise([0, *(np.flatnonzero(sentence_ends[lasts]) + 1).tolist()]):
            sentence = sentence_of(tokens[start:stop], next(numbers), "" if start else margin)
            yield replace(sentence, source=source, line=line_of[lasts[start]])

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

    def _token_ends(self, atoms: Atoms) -> Gaps:
        ends = _decided(self.tokens, *self._token_question(atoms))
        ends[-1] = True
        return ends

    def _token_question(
        self, atoms: Atoms, own_ends: Gaps | None = None
    ) -> tuple[list[Template], Gaps, Gaps]:
        """The features of each gap, the rules' log odds for a boundary, and which are in doubt."""
        by_rule = atoms.token_ends()
        known = self.known.templates(atoms, own_ends)
        is_open = atoms.spaces.where(lambda space: space in ("", " " * self.joins_spaced))
        if not self.splits_spaceless:
            is_open &= ~atoms.in_spaceless_run
        if self.tokens is None and own_ends is None:  # only the word list can overrule Unicode
            is_listed = known[0].values.where(bool) & atoms.spaces.where(("", " ").__contains__)
            return [], np.where(by_rule & ~is_listed, _TRUST, -_TRUST), is_open
        odds = np.where(by_rule, _TRUST, -_TRUST)
        odds[is_open & atoms.in_spaceless_run] = 0
        return [*word_templates(atoms, self.cohesion, by_rule), *known], odds, is_open

    def _sentence_question(
        self, atoms: Atoms, token_ends: Gaps
    ) -> tuple[list[Template], Gaps, Gaps]:
        """Inside a line, a sentence can end only at punctuation, or at a space in Thai and such."""
        ends_abbreviation = ~np.roll(token_ends, 1) & ~atoms.are(".", -1)
        by_rule = atoms.sentence_ends() & token_ends & ~ends_abbreviation[atoms.mark]
        is_open = atoms.are('.,)"-') | (atoms.are("s") & atoms.is_spaced & self.splits_spaceless)
        templates = sentence_templates(atoms, self.cohesion, by_rule, token_ends)
        return templates, np.where(by_rule, _TRUST, -_TRUST), is_open & token_ends

    def stored(self) -> Stored:
        metadata, tensors = nested(
            tokens=self.tokens, sentences=self.sentences, clitics=self.clitics
        )
        return vars(self) | metadata | {"known": list(self.known.counts)}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        kinds: dict[str, Any] = dict.fromkeys(("tokens", "sentences"), Classifier)
        parts = {
            name: kind.from_stored(*part_of(metadata, tensors, name))
            for name, kind in (kinds | {"clitics": CliticSplitter}).items()
            if metadata[name] is not None
        }
        return cls(**{**metadata, **parts, "known": KnownWords(metadata["known"])})


def _learnt(templates: list[Template], odds: Gaps, is_open: Gaps, truth: Gaps) -> Classifier:
    gaps = np.flatnonzero(is_open[:-1])
    return Classifier.learn([each.select(gaps) for each in templates], odds[gaps], truth[gaps])


def _decided(
    classifier: Classifier | None, templates: list[Template], odds: Gaps, is_open: Gaps
) -> Gaps:
    if classifier:
        odds[is_open] += classifier.log_odds([each.select(is_open) for each in templates])
    return odds > 0


def _forms(atoms: Atoms, lasts: np.ndarray) -> list[str]:
    starts = atoms.starts[np.append(0, lasts[:-1] + 1)].tolist()
    return [atoms.text[a:b] for a, b in zip(starts, atoms.ends[lasts].tolist(), strict=True)]


def _is_unsplit(atoms: Atoms) -> bool:
    """Whether most of the text is in long runs of a script without spaces."""
    letters, inner_gaps = atoms.is_spaceless.sum(), atoms.in_spaceless_run.sum()
    return bool(2 * letters > len(atoms) and letters > _LONGEST_MEAN_WORD * (letters - inner_gaps))
