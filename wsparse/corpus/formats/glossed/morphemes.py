"""From a word's morphemes to its lemma, part of speech, features and glosses."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from wsparse.corpus.formats.words import Word
from wsparse.corpus.leipzig import abbreviations_in, features_of

JOINERS = "-=~"
GLOSS, TAG = "MGloss", "MPos"  # the names in MISC of the two tiers that are understood
_AFFIX_TAGS = {"sfx", "suf", "suff", "suffix", "pfx", "pref", "prefix", "afx", "aff", "affix"}
_AFFIX_TAGS |= {"infix", "mrph", "morph", "clitic", "encl", "procl"}


@dataclass
class Morpheme:
    form: str
    tiers: dict[str, str] = field(default_factory=dict)  # by their names in MISC
    lemma: str = ""
    is_bound: bool = False  # even if no hyphen shows it

    @property
    def tag(self) -> str:
        """Toolbox writes `***` where it found no analysis."""
        tag = self.tiers.get(TAG, "").strip(JOINERS)
        return tag if tag.strip("*?") else ""

    @property
    def is_affix(self) -> bool:
        has_hyphen = self.form.strip(JOINERS) != self.form
        return self.is_bound or has_hyphen or self.tag.lower() in _AFFIX_TAGS


def analysed(word: Word, morphemes: Sequence[Morpheme]) -> Word:
    """The word with what its morphemes tell. A tag or gloss of the whole word comes first."""
    morphemes = [each for each in morphemes if each.form.strip(JOINERS)]
    stems = [each for each in morphemes if not each.is_affix]
    if not stems and morphemes:  # as in `dog- s`, where the stem has the hyphen
        stems = [max(morphemes, key=lambda x: (not x.tiers.get(GLOSS, "").isupper(), len(x.form)))]
    affixes = [each for each in morphemes if not any(each is stem for stem in stems)]
    if stems:
        stem = next((each for each in stems if each.tag), stems[0])
        derived = [x.tag.rpartition(">")[2].strip() for x in affixes if ">" in x.tag]
        word.tag = word.tag or (derived[-1] if derived else stem.tag)
        word.lemma = word.lemma or "".join((x.lemma or x.form).strip(JOINERS) for x in stems)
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
    """One hyphen between two morphemes, or `=` beside a clitic, in every tier alike."""
    pieces = []
    for place, value in enumerate(values):
        if place:
            seam = morphemes[place - 1].form[-1] + morphemes[place].form[0]
            pieces.append(next((joiner for joiner in "=~" if joiner in seam), "-"))
        pieces.append((value.strip(JOINERS) if values[1:] else value) or "?")
    return "".join(pieces)
