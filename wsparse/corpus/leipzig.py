"""Turning grammatical abbreviations, such as `3SG` and `ACC`, into universal features.

The abbreviations are those of the Leipzig Glossing Rules (Comrie, Haspelmath and Bickel 2008), with
common variants and the tags of Apertium and of Constraint Grammars.
"""

import re
from collections.abc import Iterable

from wsparse.corpus.sentence import BLANK

# Each value is its own abbreviation too, unless it stands in brackets.
_ABBREVIATIONS = {
    "Case": "Nom:nominative Acc:accusative Gen:genitive Dat:dative Erg:ergative Abs:absolutive "
    "Loc:locative Abl:ablative All:allative Ins:inst,instr,instrumental Com:comit,comitative "
    "Voc:vocative Ben:benefactive Ess Ill Ine:iness Ela:elat Ade:adess Abe (Par):prtv,partitive",
    "Number": "Sing:sg,singular Plur:pl,plural Dual:du (Tri):trial (Pauc):pauc,paucal",
    "Gender": "Masc:m,msc,masculine Fem:f,feminine Neut:n,nt,neu,neuter",
    "Animacy": "Anim Inan Hum",
    "Definite": "Def (Ind):indf,indef",
    "Clusivity": "(In):incl (Ex):excl",
    "Tense": "Past:pst,pret,ifi Pres:prs,pri,present Fut:fti,future",
    "Aspect": "(Perf):pfv,prf,perf,compl (Imp):ipfv,impf Prog:cont,dur Hab Iter Prosp",
    "Mood": "Ind:indic Imp:imper (Sub):sbjv,subjv (Cnd):cond,cni Opt Pot Irr:irrealis Jus:juss Des",
    "Voice": "Act Pass (Mid):mid (Cau):caus (Antip):antip (Rcp):recp",
    "VerbForm": "Inf (Part):ptcp (Conv):cvb,conv Ger (Vnoun):nmlz",
    "Polarity": "Neg",
    "PronType": "Dem Rel Art (Int):q,itg,interr",
    "Degree": "(Cmp):cmpr (Sup):supl,superl Dim",
    "Reflex": "(Yes):refl",
    "Poss": "(Yes):poss",
    "Evident": "(Nfh):quot,hsy",
}
_PERSON = re.compile(r"p?([123])(sg|pl|du|s|p|d)?([mf])?|(sg|pl|du)([123])")
_SHORT_NUMBERS = {"s": "sg", "p": "pl", "d": "du"}
_LAYERS = {"poss": "[psor]", "obj": "[obj]", "o": "[obj]"}


def _features_by_abbreviation() -> dict[str, tuple[str, str]]:
    features = {person: ("Person", person) for person in "123"}
    for name, entries in _ABBREVIATIONS.items():
        for entry in entries.split():
            value, _, others = entry.partition(":")
            own = [] if value.startswith("(") else [value.lower()]
            for abbreviation in filter(None, [*own, *others.split(",")]):
                features[abbreviation] = (name, value.strip("()"))
    return features


_FEATURES = _features_by_abbreviation()


def features_of(stems: Iterable[Iterable[str]], affixes: Iterable[Iterable[str]] = ()) -> str:
    """FEATS from each morpheme's abbreviations. Of two values for one feature, the first stays.

    An affix such as `1SG.POSS` or `3PL.OBJ` describes another participant, and not its own word.
    """
    found: dict[str, str] = {}
    for is_affix, group in [*((False, x) for x in stems), *((True, x) for x in affixes)]:
        parts = [part for each in group for part in _split_person(each.lower())]
        agrees = is_affix and any(part in ("1", "2", "3") for part in parts)
        layer = next((_LAYERS[part] for part in parts if agrees and part in _LAYERS), "")
        for name, value in (_FEATURES[part] for part in parts if part in _FEATURES):
            if name in ("Person", "Number", "Gender"):
                found.setdefault(name + layer, value)
            elif not (is_affix and name in ("Poss", "PronType")):  # it makes no pronoun of a noun
                found.setdefault(name, value)
    return "|".join(f"{name}={found[name]}" for name in sorted(found, key=str.lower)) or BLANK


def _split_person(abbreviation: str) -> list[str]:
    match = _PERSON.fullmatch(abbreviation)
    return [_SHORT_NUMBERS.get(x, x) for x in match.groups() if x] if match else [abbreviation]


def abbreviations_in(gloss: str, is_affix: bool) -> list[str]:
    """The grammatical abbreviations in a gloss: all parts on an affix, else those in capitals.

    Alone on a stem, `3` is a numeral and `M` a name. Of `1SG>3PL`, the subject counts.
    """
    parts = re.findall(r"[^\W_]+", re.sub(r"(?<=\w)>\d.*", "", gloss))
    if is_affix:
        return parts
    if len(parts) == 1 and len(parts[0]) == 1:
        return []
    return [x for x in parts if x == x.upper() or (x[0].isdecimal() and _PERSON.fullmatch(x))]
