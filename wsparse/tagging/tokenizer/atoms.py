"""Atoms, the smallest units of tokenization, and Unicode's word and sentence boundaries."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Annotated

import numpy as np
import regex

from wsparse.corpus.tokens import Column
from wsparse.tagging.linear import shifted
from wsparse.tagging.tokenizer.tokens import is_space

Gaps = Annotated[np.ndarray, "atom"]  # one value for the gap after each atom

LETTERS = "UAaoHhKs"  # the kinds of atom that are letters
_SPACELESS = r"[[\p{Han}\p{Hiragana}\p{Katakana}\p{Yi}\p{Javanese}\p{Balinese}\p{lb=SA}ー]&&\p{L}]"
_INVISIBLE = r"\p{Default_Ignorable_Code_Point}\p{Cc}"
_LETTER = rf"[\p{{L}}--[{_SPACELESS}{_INVISIBLE}]]"
# Combining marks, and what shapes the character before it: joiners, and the tags of a flag.
_JOINS = r"\p{M}\p{Emoji_Modifier}\u200c\u200d\u180e\U000e0020-\U000e007f"
# A soft hyphen or a mark of direction belongs to a word only inside it.
_LETTERS = rf"[{_LETTER}{_JOINS}]*+(?:[\p{{Cf}}--\u200b]++{_LETTER}[{_LETTER}{_JOINS}]*+)*+"
_ATOM = regex.compile(rf"(?V1)({_LETTER}{_LETTERS}|\p{{N}}+|[^\s{_INVISIBLE}][{_JOINS}]*)")
_WORD_BOUNDARY = regex.compile(r"(?V1w)\b")
_ADDRESS = regex.compile(
    r"(?:https?://|www\.)[!#-;=?-~]*[A-Za-z0-9/]|(?<![\w.+-])[\w.+-]+@\w[\w.-]*\w"
)
# Kept whole although Unicode splits them: addresses, and runs of dots, dashes or marks.
_WHOLE = regex.compile(rf"{_ADDRESS.pattern}|\.\.+|--+|[?!]{{2,}}")
# Every match of those two holds one of these, which are far quicker to find, and no space.
_CUE = re.compile(r"(?:@|://|www\.|\.\.|--|[?!][?!])[^ ]*")
_KINDS = {
    "H": r"\p{Han}",
    "h": r"\p{Hiragana}",
    "K": r"[\p{Katakana}ー]",
    "s": _SPACELESS,
    "U": r"[\p{Lu}\p{Lt}]\p{M}*$",  # an initial
    "A": r"[\p{Lu}\p{Lt}]",
    "a": r"\p{Ll}",
    "o": r"\p{L}",
    "9": r"\p{N}",
    ".": r"[\p{Sentence_Terminal}…\u037e།༎]",
    ",": r"[\p{Sentence_Break=SContinue};؛]",
    "(": r"[\p{Ps}¿¡]",
    ")": r"\p{Pe}",
    '"': r"\p{Quotation_Mark}",
    "-": r"\p{P}",
    "$": r".",
}
_KIND = regex.compile("(?V1s)" + "|".join(f"({pattern})" for pattern in _KINDS.values()))
_GEORGIAN = regex.compile(r"\p{Georgian}")  # lower case to Unicode, but it starts sentences too


def _kind(atom: str) -> str:
    return "o" if _GEORGIAN.match(atom) else list(_KINDS)[_KIND.match(atom).lastindex - 1]


class Atoms:
    """A text cut into atoms: runs of letters, runs of digits, and single other characters.

    In a script without spaces, each letter is an atom. Combining marks stay with their character,
    and spaces and invisible characters lie between atoms. An atom's kind is a key of `_KINDS`.
    """

    def __init__(self, text: str) -> None:
        pieces = _ATOM.split(text)
        self.text, self.forms, self.spaces = text, Column.of(pieces[1::2]), Column.of(pieces[2::2])
        offsets = np.fromiter(map(len, pieces), np.int64, len(pieces)).cumsum()
        self.starts, self.ends = offsets[:-1:2], offsets[1::2]
        self.kinds = self.forms.map(_kind)
        self.is_parted: Gaps = self.spaces.where(bool)
        self.is_spaced: Gaps = self.spaces.where(is_space)

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def lowered(self) -> Column:
        return self.forms.map(str.lower)

    def are(self, kinds: str, shift: int = 0) -> Annotated[np.ndarray, "atom"]:
        """Mark each atom for which the atom `shift` places on has one of these kinds."""
        return shifted(self.kinds, shift).where(lambda kind: kind in set(kinds))

    @cached_property
    def is_spaceless(self) -> Annotated[np.ndarray, "atom"]:
        return self.are("HhKs")

    @cached_property
    def in_spaceless_run(self) -> Gaps:
        return self.is_spaceless & self.are("HhKs", 1) & ~self.is_parted

    def word(self, first: int, last: int) -> str:
        """Return the text from atom `first` to atom `last` inclusive, in lower case."""
        return self.text[self.starts[first] : self.ends[last]].lower()

    def covered_by(self, matches: Iterable[regex.Match]) -> Annotated[np.ndarray, "atom"]:
        """Mark the atoms that start inside one of these matches in the text."""
        edges = [edge for match in matches for edge in match.span()]
        return np.searchsorted(edges, self.starts, "right") % 2 == 1

    @cached_property
    def in_address(self) -> Annotated[np.ndarray, "atom"]:
        return self.covered_by(self._near_cues(_ADDRESS))

    def _near_cues(self, pattern: regex.Pattern) -> Iterator[regex.Match]:
        for cue in _CUE.finditer(self.text):
            yield from pattern.finditer(
                self.text, self.text.rfind(" ", 0, cue.start()) + 1, cue.end()
            )

    def token_ends(self) -> Gaps:
        """Mark the gaps that end a token, following Unicode Standard Annex 29."""
        is_boundary = np.zeros(len(self.text) + 1, bool)
        is_boundary[[match.start() for match in _WORD_BOUNDARY.finditer(self.text)]] = True
        for match in self._near_cues(_WHOLE):
            is_boundary[match.start() + 1 : match.end()] = False
        return (is_boundary[self.ends] & ~self.in_spaceless_run) | self.is_parted

    @cached_property
    def mark(self) -> Annotated[np.ndarray, "atom"]:
        """Each atom's own index; for closing quotes and brackets, that of the atom they follow."""
        is_closing = self.are(")") | (self.are('"') & ~np.roll(self.is_spaced, 1))
        # French sets its closing quote apart; German opens with it, but then no space follows.
        is_closing |= self.forms.where("»".__eq__) & self.is_spaced
        return np.maximum.accumulate(np.where(is_closing, 0, np.arange(len(self))))

    def sentence_ends(
        self, may_touch: Gaps | bool = False, before_lower_case: Gaps | bool = False
    ) -> Gaps:
        """Mark the gaps that end a sentence: after a final mark and its closing quotes.

        A space and no lower-case letter must follow, except at the gaps that the arguments name.
        The dot of an initial ends no sentence.
        """
        is_dot = self.forms.where(".".__eq__)
        is_final = self.are(".") & ~(is_dot & self.are("U", -1))
        needs_no_space = self.forms.where(lambda form: form[0] in "。！？")[self.mark] | may_touch
        goes_on = self.are(".,", 1) | (np.roll(self.mark, -1) == self.mark)
        goes_on |= self.are("a", 1) & ~np.asarray(before_lower_case)
        return is_final[self.mark] & (self.is_spaced | needs_no_space) & ~goes_on
