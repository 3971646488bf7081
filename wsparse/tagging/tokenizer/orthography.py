"""Where an orthography departs from Unicode's rules for the ends of words and sentences.

Some departures hold in any text, such as tone digits. Some are inferred from the input text, such
as whether sentences start with capitals. Others are counted in the user's trees and word list.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self
from unicodedata import normalize

import numpy as np
import regex

from wsparse.corpus.tokens import Column
from wsparse.tagging.tokenizer.atoms import LETTERS, Atoms, Gaps
from wsparse.tagging.tokenizer.gaps import Examples, KnownWords

_CLOSERS = r"[\p{Pe}\p{Pf}\"']*"
_INDIC = r"\p{Devanagari}\p{Bengali}\p{Gurmukhi}\p{Gujarati}\p{Oriya}"
# What is typed for a full stop that a keyboard lacks: the danda, Armenian ։ and Ethiopic ።.
# In the IPA, ‖ ends an utterance.
_TYPED_STOPS = (
    rf"(?<=[{_INDIC}]{_CLOSERS} ?)\|\|?|(?<=\p{{Armenian}}[\d :.]{{0,12}}{_CLOSERS}):(?!\d|//)"
    r"|(?<=\p{Ethiopic} ?)::|፡፡|‖"
)
# Raised and lowered digits, Chao's tone letters, and other modifiers that Unicode calls symbols.
_MODIFIER = regex.compile(r"[⁰¹²³⁴-⁹⁺⁻₀-₉\u02c2-\u02ff\ua700-\ua721\ua789\ua78a]")
# An abbreviation such as `mr`, but not a hesitation such as `mhm`.
_NO_VOWEL = regex.compile(r"(?![hm]+$)[b-df-hj-np-tv-xz]{2,3}")
_TSHEG = "་༌"  # it follows each syllable in Tibetan script
_APOSTROPHES = "'’‘`´"
_MAY_BE_LETTERS = _APOSTROPHES + ":·=⸗-~^@+"  # for length, clitics, cut-off words, tone or a vowel
_WORD_WITH_MARK = regex.compile(r"(?V1)[\p{L}\p{M}]*+[^\p{L}\p{M}]")

_CONSISTENT = 0.8  # of a mark's uses must be alike, for that to be its use
_LEAST_IN_TREES, _LEAST_LISTED = 2, 3  # words that show a mark as a letter; lists lack negatives
_LEAST_CAPITALS = 0.3  # of the possible starts of sentences, in a text that starts them with one
_SYLLABLES_PER_WORD = 5  # Tibetan with longer runs between its spaces has none between its words
_SHORTEST_BESIDE_A_DOT = 3  # letters. Shorter pieces are those of abbreviations.
_WORDS_PER_DOT = 3  # with more dots than that, they part syllables or glosses


@dataclass(frozen=True)
class Orthography:
    """The punctuation marks that a language uses in its own way, and words that contain marks."""

    initial_letters: str = ""  # marks that are letters at the start of a word
    final_letters: str = ""
    full_stops: Sequence[str] = ()  # further tokens that end a sentence
    whole_words: Sequence[str] = ()  # in lower case; each is one token, whatever it holds
    inner_letters: str = ""  # marks that join the letters on their two sides

    @classmethod
    def learn(cls, examples: Examples | None, words: Iterable[str]) -> Self:
        """Learn the orthography from the trees, if there are any, and the listed `words`."""
        marked = (word.lower() for word in words if _WORD_WITH_MARK.match(word))
        listed = sorted({normalize(form, word) for word in marked for form in ("NFC", "NFD")})
        if examples is None:
            return cls(*_edge_letters(None, listed), (), listed)
        split = _split_in(examples, listed)
        whole = [word for word in listed if word not in split]
        initial, final = _edge_letters(examples, whole)
        inner = _inner_letters(examples, initial + final)
        return cls(initial, final, _full_stops(examples), whole, inner)

    def atoms(self, text: str) -> Atoms:
        """Cut the text into atoms, treating this orthography's marks as letters or full stops."""
        atoms = Atoms(text)
        kinds = (*atoms.kinds.values, "o", ".")
        ids = np.where(self._letter_marks(atoms), len(kinds) - 2, atoms.kinds.ids)
        ids[self._further_stops(atoms)] = len(kinds) - 1
        atoms.kinds = Column(ids, kinds).map(str)
        return atoms

    def token_ends(self, atoms: Atoms) -> Gaps:
        """Mark the gaps that end a token by rule, before any classifier is applied."""
        is_letter = atoms.are(LETTERS)
        is_mark = is_letter & atoms.forms.where(lambda form: not form[0].isalpha())
        joins_both = is_mark | atoms.forms.where(_MODIFIER.match)
        is_part = is_letter | joins_both
        joined = (is_part & _next(joins_both)) | (joins_both & _next(is_part))
        is_tsheg = atoms.forms.where(_TSHEG.__contains__)
        joined |= (is_letter & _next(is_tsheg)) | (
            is_tsheg & _next(is_letter) & has_spaced_tibetan(atoms)
        )
        stops = self._further_stops(atoms)
        joined |= stops & _next(stops)
        stops |= _touching_full_stops(atoms)
        return ((atoms.token_ends() | stops | _next(stops)) & ~joined) | atoms.is_parted

    def sentence_ends(self, atoms: Atoms) -> Gaps:
        """Mark the gaps that end a sentence by rule, before any classifier is applied."""
        is_plain = atoms.forms.where(lambda form: form in ".?!…․．")
        is_unambiguous = atoms.are(".") & ~is_plain & atoms.are(LETTERS, 1)
        is_question = atoms.forms.where(lambda form: form in "?!") & atoms.are("A", 1)
        may_touch = (
            is_unambiguous | (is_question & atoms.are("aA", -1)) | _touching_full_stops(atoms)
        )
        if _starts_with_capitals(atoms):
            return atoms.sentence_ends(may_touch)
        # With no capitals to go by, a sentence goes on after `...`, `e.g.`, `mr.` or a quoted `?`.
        is_dot = atoms.forms.where(lambda form: form in ".…")
        is_initial = atoms.forms.where(lambda form: len(form) == 1) & np.roll(
            is_dot & ~atoms.is_spaced, 1
        )
        is_initial |= atoms.forms.where(_NO_VOWEL.fullmatch)
        goes_on = (is_dot & np.roll(is_dot | is_initial, 1)) | atoms.forms.where("…".__eq__)
        goes_on |= ~atoms.are(".") & ~is_dot[atoms.mark]
        return atoms.sentence_ends(may_touch, before_lower_case=~goes_on)

    def inside_whole_words(self, atoms: Atoms) -> Gaps:
        """Mark the gaps inside listed words, taking the leftmost longest match."""
        inside = np.zeros(len(atoms), bool)
        taken = -1
        for first, last in sorted(self._whole.matches(atoms), key=lambda span: (span[0], -span[1])):
            if first > taken:
                inside[first:last], taken = True, last
        return inside

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return asdict(self), {}

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Any]) -> Self:
        return cls(**metadata)

    @cached_property
    def _whole(self) -> KnownWords:
        return KnownWords(self.whole_words)

    def _letter_marks(self, atoms: Atoms) -> Gaps:
        """Find the marks that act as letters where they stand."""
        letters = self.initial_letters, self.final_letters, self.inner_letters
        places = zip(_marks_in_words(atoms), letters, strict=True)
        return np.any([mask & atoms.forms.where(own.__contains__) for mask, own in places], 0)

    def _further_stops(self, atoms: Atoms) -> Gaps:
        """Find the atoms of full stops that Unicode does not class as such."""
        own = [
            rf"(?<!{regex.escape(x[0])}){regex.escape(x)}(?!{regex.escape(x[-1])})"
            for x in self.full_stops
        ]
        starts = regex.escape("|:፡‖" + "".join(stop[0] for stop in self.full_stops))
        pattern = rf"(?=[{starts}])(?:{'|'.join([_TYPED_STOPS, *own])})"
        return atoms.covered_by(regex.finditer(pattern, atoms.text))


def _next(mask: Gaps) -> Gaps:
    return np.append(mask[1:], False)


def _marks_in_words(atoms: Atoms) -> tuple[Gaps, Gaps, Gaps]:
    """Find the marks that touch a letter only after them, only before them, and on both sides."""
    is_letter = atoms.are("UAao")
    is_mark = atoms.forms.where(_MAY_BE_LETTERS.__contains__)
    after = is_mark & _next(is_letter) & ~atoms.is_parted
    before = is_mark & np.roll(is_letter & ~atoms.is_parted, 1)
    return after & ~before, before & ~after, before & after


def _edge_letters(examples: Examples | None, listed: Sequence[str]) -> tuple[str, str]:
    """Learn which marks count as letters at the start of a word, and which at its end.

    An apostrophe that is a letter on one side is one on the other too, unless the trees split it.
    """
    letters: list[set[str]] = []
    refuted: list[set[str]] = []
    for side, edge in enumerate((0, -1)):
        in_list = Counter(
            x[edge] for x in listed if x[edge] in _APOSTROPHES and x.strip(_APOSTROPHES)
        )
        joined: Counter[str] = Counter()
        apart: Counter[str] = Counter()
        if examples:
            atoms, ends = examples.atoms, examples.token_ends
            places = np.flatnonzero(_marks_in_words(atoms)[side])
            for place in places.tolist():
                counts = apart if ends[place - side] else joined
                counts[atoms.forms.values[atoms.forms.ids[place]]] += 1
        refuted.append({x for x in apart if joined[x] < _CONSISTENT * (joined[x] + apart[x])})
        shown = {x for x, count in joined.items() if count >= _LEAST_IN_TREES}
        letters.append(shown | {x for x, count in in_list.items() if count >= _LEAST_LISTED})
    either = (letters[0] | letters[1]).intersection(_APOSTROPHES) - refuted[0] - refuted[1]
    initial, final = (
        "".join(sorted(own - no | either)) for own, no in zip(letters, refuted, strict=True)
    )
    return initial, final


def _inner_letters(examples: Examples, marks: str) -> str:
    """Find those of the marks that the trees have inside words, and never split a word at."""
    forms, ends = examples.atoms.forms, examples.token_ends
    places = np.flatnonzero(_marks_in_words(examples.atoms)[2])
    is_split = ends[places] | ends[places - 1]
    joined = np.setdiff1d(forms.ids[places], forms.ids[places[is_split]])
    return "".join(sorted({forms.values[number] for number in joined}.intersection(marks)))


def _full_stops(examples: Examples) -> list[str]:
    """Find the marks that nearly always end a tree, other than Unicode's stops and closers."""
    atoms = examples.atoms
    uses: Counter[str] = Counter()
    endings: Counter[str] = Counter()
    lasts = np.flatnonzero(examples.token_ends)
    firsts = np.append(0, lasts[:-1] + 1)
    is_mark = atoms.are(",-$")
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        if is_mark[first] and is_mark[last]:
            form = atoms.word(first, last)
            uses[form] += 1
            endings[form] += bool(examples.sentence_ends[last])
    return sorted(x for x, n in endings.items() if n >= max(_LEAST_IN_TREES, _CONSISTENT * uses[x]))


def _split_in(examples: Examples, listed: Sequence[str]) -> set[str]:
    """Find the listed words that the trees split more often than not, overruling the list."""
    atoms, votes = examples.atoms, Counter[str]()
    for first, last in KnownWords(listed).matches(atoms):
        votes[atoms.word(first, last)] += 1 if examples.token_ends[first:last].any() else -1
    return set(+votes)


def has_spaced_tibetan(atoms: Atoms) -> bool:
    """Whether any Tibetan in the text has spaces between words, not only after clauses."""
    is_tibetan = atoms.forms.where(lambda form: "ཀ" <= form[0] <= "ྼ" or form in _TSHEG)
    inner = atoms.forms.where(_TSHEG.__contains__) & ~atoms.is_spaced & atoms.are(LETTERS, 1)
    return bool(inner.sum() < _SYLLABLES_PER_WORD * max(1, (is_tibetan & atoms.is_spaced).sum()))


def _starts_with_capitals(atoms: Atoms) -> bool:
    """Whether a fair share of the words after final marks, and the first, have a capital."""
    is_start = np.roll(atoms.are(".")[atoms.mark] & atoms.is_spaced, 1)
    is_start[0] = True
    capitals, small = ((is_start & atoms.are(kinds)).sum() for kinds in ("UA", "a"))
    return bool(capitals >= _LEAST_CAPITALS * (capitals + small))


def _touching_full_stops(atoms: Atoms) -> Gaps:
    """Find the dots between two words that end a sentence, though no space follows.

    One does between a small letter and a capital. In a text with no capitals, they do if that is
    how most of its dots are written.
    """
    is_dot = atoms.forms.where(".".__eq__)
    is_word = atoms.are("Aao") & atoms.forms.where(lambda form: len(form) >= _SHORTEST_BESIDE_A_DOT)
    touching = is_dot & ~atoms.is_parted & np.roll(is_word & ~atoms.is_parted, 1)
    if not (touching & atoms.are("Aao", 1)).any():
        return np.zeros(len(atoms), bool)
    touching &= ~atoms.in_address
    is_capitalised = atoms.are("A") & atoms.forms.where(lambda form: form[1:].islower())
    by_capital = touching & atoms.are("a", -1) & _next(is_capitalised)
    may_start = is_word & (atoms.are("o") | (not _starts_with_capitals(atoms)))
    inner = touching & _next(may_start | is_capitalised)
    in_words = (is_dot & ~atoms.is_parted & atoms.are(LETTERS, 1)).sum()
    is_usual = inner.sum() > (is_dot & atoms.is_spaced).sum()
    is_usual &= _WORDS_PER_DOT * in_words <= in_words + atoms.is_spaced.sum()
    return by_capital | (inner & is_usual)
