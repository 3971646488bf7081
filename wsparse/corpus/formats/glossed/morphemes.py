"""Deriving a word's lemma, part of speech, features and glosses from its morphemes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from wsparse.corpus.formats.words import Word
from wsparse.corpus.leipzig import abbreviations_in, features_of
from wsparse.corpus.sentence import BLANK

JOINERS = "-=~"
GLOSS, TAG, LEMMA = "MGloss", "MPos", "MLemma"  # the tiers that are understood, as named in MISC
_INNER_JOINER = re.compile(rf"(?<=[^{JOINERS}])([{JOINERS}])(?=[^{JOINERS}])")
_AFFIX_TAGS = {"sfx", "suf", "suff", "suffix", "pfx", "pref", "prefix", "afx", "aff", "affix"}
_AFFIX_TAGS |= {"infix", "mrph", "morph", "clitic", "encl", "procl"}


def known_tag(cell: str) -> str:
    """The tag in a cell; empty for a placeholder: Toolbox's `***` or FLEx's `<Not Sure>`."""
    tag = cell.strip(JOINERS)
    return tag if tag.strip("*?") and tag != "<Not Sure>" else ""


@dataclass
class Morpheme:
    form: str
    tiers: dict[str, str] = field(default_factory=dict)  # by their names in MISC
    is_bound: bool = False  # even if no hyphen shows it

    @property
    def tag(self) -> str:
        return known_tag(self.tiers.get(TAG, ""))

    @property
    def lemma(self) -> str:
        return (self.tiers.get(LEMMA) or self.form).strip(JOINERS)

    @property
    def is_grammatical(self) -> bool:
        """Whether its gloss has only abbreviations, such as `PL` or `3sg`, and no word."""
        gloss = self.tiers.get(GLOSS, "")
        parts = re.findall(r"[^\W_]+", gloss)
        return bool(parts) and all(
            part.isupper() or part[0].isdecimal() or features_of([[part]]) != BLANK
            for part in parts
        )

    @property
    def is_affix(self) -> bool:
        has_hyphen = self.form.strip(JOINERS) != self.form
        return (
            self.is_bound
            or has_hyphen
            or self.form in ("Ø", "∅")
            or self.tag.lower() in _AFFIX_TAGS
        )


def with_stems_marked(morphemes: list[Morpheme]) -> list[Morpheme]:
    """Mark all the morphemes of a word but its stems as bound, unless hyphens already show it.

    A stem has a gloss that is a word. If the glosses leave it open, the longest morpheme is taken.
    """
    if any(each.form.strip(JOINERS) != each.form for each in morphemes):
        return morphemes
    free = [each for each in morphemes if not each.is_affix] or morphemes
    stems = [each for each in free if each.tiers.get(GLOSS) and not each.is_grammatical]
    stems = stems or sorted(free, key=lambda each: (not each.tag, -len(each.form)))[:1]
    for each in morphemes:
        each.is_bound = not any(each is stem for stem in stems)
    return morphemes


def split_at_hyphens(whole: Morpheme) -> list[Morpheme]:
    """Split a cell such as `kuwi-ta` into morphemes, unless its gloss shows it to be just one."""
    pieces = _INNER_JOINER.split(whole.form)
    forms, joiners = pieces[::2], pieces[1::2]
    cells = {name: _INNER_JOINER.split(value)[::2] for name, value in whole.tiers.items()}
    split = [name for name in cells if len(cells[name]) == len(forms)]
    is_one = GLOSS in cells or (TAG in cells and not whole.tag)  # or it has no analysis
    if not joiners or (is_one and GLOSS not in split and TAG not in split):
        return [whole]
    parts = [Morpheme(x, {name: cells[name][n] for name in split}) for n, x in enumerate(forms)]
    with_stems_marked(parts)
    for before, joiner, after in zip(parts, joiners, parts[1:], strict=False):
        if joiner != "-" and not (before.is_bound or after.is_bound):  # a clitic or reduplicant
            min(after, before, key=lambda each: len(each.form)).is_bound = True
        if after.is_affix:
            after.form = joiner + after.form
        elif before.is_affix:
            before.form += joiner
    stem = next((each for each in parts if not each.is_affix), parts[0])
    stem.tiers |= {name: whole.tiers[name] for name in cells if name not in split}
    return parts


def analysed(word: Word, morphemes: Sequence[Morpheme]) -> Word:
    """Fill in the word's lemma, tag, features and MISC. Its own tag or gloss takes precedence."""
    morphemes = [each for each in morphemes if each.form.strip(JOINERS)]
    stems = [each for each in morphemes if not each.is_affix]
    if not stems and morphemes:  # as in `dog- s`, where the stem has the hyphen
        stems = [max(morphemes, key=lambda x: (not x.tiers.get(GLOSS, "").isupper(), len(x.form)))]
    affixes = [each for each in morphemes if not any(each is stem for stem in stems)]
    if stems:
        stem = next((each for each in stems if each.tag), stems[0])
        derived = [x.tag.rpartition(">")[2].strip() for x in affixes if ">" in x.tag]
        word.tag = word.tag or (derived[-1] if derived else stem.tag)
        word.lemma = word.lemma or "".join(x.lemma for x in stems)
        word.misc["MSeg"] = _joined([each.form for each in morphemes], morphemes)
    for name in dict.fromkeys(name for each in morphemes for name in each.tiers):
        values = [each.tiers.get(name, "") for each in morphemes]
        word.misc[name] = _joined(values, morphemes) if any(values) else ""
    whole = word.misc.get("Gloss", "")
    word.feats = features_of(
        [
            abbreviations_in(gloss, False)
            for gloss in (*(x.tiers.get(GLOSS, "") for x in stems), whole)
        ],
        [abbreviations_in(each.tiers.get(GLOSS, ""), True) for each in affixes],
    )
    said = {
        "MSeg": word.form,
        GLOSS: whole or word.misc.get(GLOSS, ""),
        TAG: word.tag,
        "Gloss": whole,
    }
    others = {name: x for name, x in word.misc.items() if x != said.get(name, word.form)}
    word.misc = {"Gloss": said[GLOSS]} | others
    return word


def _joined(values: Sequence[str], morphemes: Sequence[Morpheme]) -> str:
    """Join one tier's values for a word's morphemes with `-`, or with the forms' `=` or `~`."""
    pieces = []
    for place, value in enumerate(values):
        if place:
            boundary = morphemes[place - 1].form[-1] + morphemes[place].form[0]
            pieces.append(next((joiner for joiner in "=~" if joiner in boundary), "-"))
        pieces.append((value.strip(JOINERS) if values[1:] else value) or "?")
    return "".join(pieces)
