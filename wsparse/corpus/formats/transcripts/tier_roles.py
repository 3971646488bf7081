"""Telling what each tier holds: from the user's names, from its own name, and from its values.

Neither ELAN nor Praat says which tier is speech. The names below are those of common templates,
and of the files that ELAN makes from Toolbox and FLEx.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import pairwise

from wsparse.corpus.formats.lines import share
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.tiers import Annotation, Tier
from wsparse.corpus.formats.transcripts.utterances import SHORTEST_PAUSE
from wsparse.errors import InputError, require

Path = tuple[Tier, ...]

OTHER = "other"
# A name that matches two roles gets the first, so `word-gls` holds glosses. `*` is a wildcard.
_NAMES = {
    OTHER: "gest* gaze head hand* note* nt comment* com noise* event* action* situation phone "
    "phones phoneme* phon phonetic* ph ipa syll* tone* pitch stress prosod* intonation "
    "type hn variant* lit lang language code* break* pause* segments",
    "translation": "ft fte ftn fe ftr tns trans transl* free übers* uebers* trad* перевод "
    "terjemahan english",
    "gloss": "ge gl gls gn gloss* glos glosa* glose* глосс*",
    "tag": "ps pos upos xpos msa rx cat categor* tag tags wortart partofspeech",
    "lemma": "cf lem lemma* lemme*",
    "ref": "ref reference id segnum title paragraph",
    "morph": "mb mph morph* morf* морф*",
    "word": "wd word words mot mots wort wörter palabra* palavra* token* слов*",
    "form": "tx txt text* texto transcri* transkri* spch speech utt* orth* sentence* phrase* "
    "satz äußerung* äusserung* énoncé* текст",
}
_MAUS_TIERS = {"ORT": "word", "KAN": OTHER, "KAS": OTHER, "MAU": OTHER, "MAS": OTHER}  # an aligner
_FLEX_NAME = re.compile(r"(.*(?:phrase|word|morph)-\w+)-[\w-]+")  # it ends in a language's code
_LANGUAGES = ("en", "eng", "fr", "fra", "es", "spa", "pt", "por", "ru", "rus", "de", "deu", "ind")
_ROLES = tuple(role for role in _NAMES if role != OTHER)
_PARENT_ROLES = {  # for a tier with no parent, the roles that it may go under, likeliest first
    "word": ("form",),
    "morph": ("word", "form"),
    **dict.fromkeys(("gloss", "tag", "lemma"), ("morph", "word", "form")),
    "translation": ("form",),
}
_MOSTLY = 0.7
PAUSES = ("sil", "sp", "spn", "<p:>", "<sil>", "<eps>", "#", "_", "+")  # as aligners write them


@dataclass(frozen=True)
class Speech:
    """The tiers of one speaker. Each path leads down from `unit`, and may be empty."""

    unit: Tier  # each of its annotations is an utterance
    text: Path | None
    words: Path | None
    morphemes: Path | None
    speaker: str


def speech_in(tiers: Sequence[Tier], names: Sequence[str], document: Document) -> list[Speech]:
    """Give each tier its role, and find those of speech. `names` are pairs such as `form:tx`."""
    for tier in tiers:
        tier.role = _role_by_name(tier)
    chosen = _named_tiers(tiers, names, document)
    roots = [tier for tier in tiers if not tier.parent and tier.texts]
    named = [tier for tier in chosen if tier.role == "form"]
    speakers = _speech_roots(roots, named, chosen)
    speakers += _attach_roots([x for x in roots if x not in speakers], speakers, chosen, named)
    units = [_unit_of(tier) for tier in named if tier.parent]
    units += [unit for root in speakers if not _holds(root, named) for unit in _units(root)]
    units = list(dict.fromkeys(units))
    found = [_speech(unit, chosen, len(units) > 1) for unit in units]
    return [each for each in found if each.text is not None or each.words or each.morphemes]


def _words_of(name: str) -> list[str]:
    name = re.sub("(?i)part.of.speech", "partofspeech", name.partition("@")[0])
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _role_of(words: Sequence[str]) -> str:
    for role, names in _NAMES.items():
        if any(fnmatchcase(word, name) for word in words for name in names.split()):
            return "translation" if role == "gloss" and "phrase" in words else role
    return ""


def _role_by_name(tier: Tier) -> str:
    if role := _MAUS_TIERS.get(tier.name.removesuffix("-MAU")):
        return role
    name = match[1] if (match := _FLEX_NAME.fullmatch(tier.name)) else tier.name
    words = [word for word in _words_of(name) if word != tier.speaker.lower()]
    is_language = len(words) == 1 and words[0] in _LANGUAGES
    return _role_of(words) or _role_of(_words_of(tier.kind)) or "translation" * is_language


def is_speech_name(name: str) -> bool:
    """Whether a tier of this name may hold utterances."""
    return _role_of(_words_of(name)) in ("", "form")


def translation_language(tier: Tier) -> str:
    """The code of a translation tier's language; empty if it is not given or is `und`."""
    words = ["en" if word in ("english", "fte", "fe") else word for word in _words_of(tier.name)]
    code = re.sub(r"\W", "", tier.language) or next((x for x in words[::-1] if x in _LANGUAGES), "")
    return {"und": "", "eng": "en"}.get(code, code)


def _named_tiers(tiers: Sequence[Tier], names: Sequence[str], document: Document) -> list[Tier]:
    """Give the tiers that the user named their roles, which others lose, and return them."""

    def key(name: str) -> str:
        return re.sub(r"[\s_]+", "", name).casefold()

    roles: dict[Tier, str] = {}
    for role, _, name in (each.partition(":") for each in names):
        role = {"text": "form", "pos": "tag"}.get(role, role)
        require(role in _ROLES, f"the roles of tiers are {', '.join(_ROLES)}; not {role}")
        found = [tier for tier in tiers if key(tier.name) == key(name)] or [
            tier
            for tier in tiers
            if fnmatchcase(key(tier.name), key(name))
            or key(name) in (key(tier.name.partition("@")[0]), key(tier.kind))
        ]
        if not found:
            listed = ", ".join(tier.name for tier in tiers)
            raise InputError(f"there is no tier {name!r:.60}, among {listed:.250}", document.name)
        roles |= dict.fromkeys(found, role)
    for tier in tiers:
        loses_role = tier.role in roles.values() and not (tier.role == "form" and tier.parent)
        tier.role = roles.get(tier, OTHER if loses_role else tier.role)
    return list(roles)


def _holds(root: Tier, named: Sequence[Tier]) -> bool:
    return any(path[-1] in named for path in root.paths())


def _speech_roots(roots: list[Tier], named: list[Tier], chosen: list[Tier]) -> list[Tier]:
    """Of the tiers with no parent, those that hold utterances."""
    if named:
        return [tier for tier in roots if tier in named or _holds(tier, named)]
    sure = [tier for tier in roots if tier.role == "form" or (tier.role == "ref" and tier.children)]
    # A speaker's initials, such as MB, may be the usual name of another kind of tier.
    others = [x for x in roots if x not in sure and x.may_be_speech and x not in chosen]
    others = [x for x in others if not x.role or (len(x.name) == 2 and x.name.isupper())]
    found: list[Tier] = []
    for tier in (*sure, *sorted(others, key=lambda tier: (bool(tier.role), tier.has_single_words))):
        takes_turns = share(any(x.around(each) for x in found) for each in tier.annotations) < 0.5
        is_new_speaker = takes_turns or tier.speaker not in ("", *(x.speaker for x in found))
        parallel = next((each for each in found if _are_parallel(tier, each)), None)
        if tier.role and tier not in sure:
            if takes_turns and found and not _is_word_by_word(tier):
                tier.role, tier.speaker = "", tier.speaker or tier.name
                found.append(tier)
        elif parallel and not tier.children:
            tier.role = "translation" if translation_language(tier) else OTHER
            tier.attach_by_time(parallel)
        elif tier not in sure and _is_word_by_word(tier):
            is_spelt = any(_spells(tier, each) for each in found)
            has_words = any(each.role == "word" for each in roots)
            tier.role = "word" if is_spelt or not (found or has_words) else OTHER
        elif tier in sure or not sure or is_new_speaker:
            found.append(tier)
    if found or any(tier.role == "word" for tier in roots):
        return found
    # Names can mislead: `trans` may be a transcription, and `ipa` the only one.
    rest = [tier for tier in roots if tier.may_be_speech and tier not in chosen]
    rest.sort(key=lambda tier: (tier.role == OTHER, -len(" ".join(tier.texts))))
    found = [tier for tier in rest if tier.role == rest[0].role]
    for tier in found:
        tier.role = "word" if _is_word_by_word(tier) else ""
    return [tier for tier in found if not tier.role]


def _are_parallel(tier: Tier, other: Tier) -> bool:
    """Whether `tier` has the times of `other`, as a translation does, unlike another speaker."""
    hosts = ((each, other.around(each)) for each in tier.annotations)
    speaker = tier.speaker or tier.name.partition("@")[2]
    is_same_speaker = speaker in ("", _speaker_of(other, is_one_of_many=False))
    return is_same_speaker and share(x and each.overlap(x) > 0.9 for each, x in hosts) > _MOSTLY


def _is_word_by_word(tier: Tier) -> bool:
    """Whether it has single words that mostly touch, unlike the one-word answers of a speaker."""
    gaps = [b.start - a.end for a, b in pairwise(tier.annotations)]
    return tier.has_single_words and share(gap < SHORTEST_PAUSE / 3 for gap in gaps) >= 0.5


def _spells(words: Tier, utterances: Tier) -> bool:
    """Whether most annotations of `words` occur in the text of the utterance at their time."""

    def letters(text: str) -> set[str]:
        return set(re.findall(r"\w+", text.casefold()))

    spoken = [each for each in words.annotations if each.text and each.text not in PAUSES]
    hosts = ((each, utterances.around(each)) for each in spoken)
    return share(x and letters(each.text) <= letters(x.text) for each, x in hosts) > 0.5


def _attach_roots(
    roots: list[Tier], speakers: list[Tier], chosen: list[Tier], named: list[Tier]
) -> list[Tier]:
    """Put tiers with no parent under those that they annotate, going by their times.

    Words that belong to no utterance are grouped into new tiers, which are returned.
    """
    hosts: dict[str, list[Tier]] = {role: [] for role in _PARENT_ROLES} | {"form": list(speakers)}
    for role, choices in _PARENT_ROLES.items():
        for tier in (each for each in roots if each.role == role and not each.parent):
            for choice in choices:
                if parents := _parents_for(tier, hosts[choice], choice):
                    tier.attach_by_time(*parents)
                    break
            if not tier.parent and role == "word" and (not named or tier in chosen):
                hosts["form"].append(_grouped(tier))
            hosts[role] += [tier] if tier.parent else []
    return hosts["form"][len(speakers) :]


def _parents_for(tier: Tier, candidates: list[Tier], role: str) -> list[Tier]:
    """The parents for a tier: one candidate that covers most of it, or all if they do together."""

    def held(hosts: Sequence[Tier]) -> float:
        least = 0.0 if role == "form" or tier.role == "morph" else 0.5
        return share(
            any((x := host.around(each)) and each.overlap(x) >= least for host in hosts)
            for each in tier.annotations
        )

    own = _speaker_of(tier, False)
    if own and any(_speaker_of(each, False) for each in candidates):
        candidates = [each for each in candidates if _speaker_of(each, True) == own]
    best = max(candidates, key=lambda each: held([each]), default=None)
    if best and held([best]) >= max(_MOSTLY, held(candidates)):
        return [best]
    return candidates if held(candidates) >= _MOSTLY else []


def _grouped(words: Tier) -> Tier:
    """A tier of utterances, each of which is a run of words up to a pause or a full stop."""
    utterances = Tier(words.name, speaker=words.speaker, role="ref")
    last = None
    for word in words.annotations:
        if word.text in ("", *PAUSES):
            continue
        if not last or word.start - last.end >= SHORTEST_PAUSE or last.text[-1] in ".!?":
            utterances.annotations.append(Annotation("", word.line, word.start, word.end))
        utterances.annotations[-1].end, last = word.end, word
        utterances.annotations[-1].children[words].append(word)
    words.attach(utterances)
    words.subdivides = True
    return utterances


def _alongside(unit: Tier) -> Iterator[Path]:
    """The empty path, and the paths to tiers with one annotation for each of `unit`'s."""
    yield ()
    yield from (path for path in unit.paths() if not any(tier.subdivides for tier in path))


def _subdivisions(unit: Tier) -> Iterator[Path]:
    for path in unit.paths():
        if path[-1].subdivides and not any(tier.subdivides for tier in path[:-1]):
            yield path


def _units(root: Tier) -> list[Tier]:
    """The tiers of utterances: `root`, unless it holds paragraphs or turns that they divide."""
    roles = ("form", "ref", "") if root.role == "ref" else ("form", "ref")
    inner = [
        tier
        for *_, tier in _subdivisions(root)
        if tier.role in roles
        and (not tier.has_single_words or tier.role == "ref" or _has_word_tier(tier))
    ]
    return [unit for tier in inner for unit in _units(tier)] or [root]


def _has_word_tier(tier: Tier) -> bool:
    return any(path[-1].role == "word" for path in tier.paths())


def _unit_of(tier: Tier) -> Tier:
    """The tier of utterances for one that the user named as the text."""
    if tier.parent and tier.subdivides and tier.has_single_words and not _has_word_tier(tier):
        tier.role = "word"
    while tier.parent and (tier.role == "word" or not tier.subdivides):
        tier = tier.parent
    return tier


def _speech(unit: Tier, chosen: Sequence[Tier], is_one_of_many: bool) -> Speech:
    def last(path: Path) -> Tier:
        return path[-1] if path else unit

    def first(paths: Sequence[Path], role: str) -> Path | None:
        found = [path for path in paths if last(path).role == role and last(path).texts]
        return min(found, key=lambda path: last(path) not in chosen, default=None)

    beside, under = list(_alongside(unit)), list(unit.paths())
    text = first(beside, "form")
    if text is None:
        text = first([path for path in beside if not path or last(path).may_be_speech], "")
    if text and last(text) in chosen and unit.role != "ref":  # the words of another spelling
        under = [path for path in under if path[: len(text)] == text or last(path) in chosen]
    words = first(under, "word") or next(
        (
            path
            for path in _subdivisions(unit)
            if path in under
            and last(path).role in ("", "form")
            and last(path).has_single_words
            and (text is None or _spells(last(path), last(text)))
        ),
        None,
    )
    morphemes = first(under, "morph")
    if words and not morphemes:
        parts = (x for x in _subdivisions(last(words)) if not last(x).role and last(x).children)
        morphemes = next(((*words, *path) for path in parts), None)
    speaker = unit.speaker or last(text or ()).speaker or _speaker_of(unit, is_one_of_many)
    return Speech(unit, text, words, morphemes, speaker)


def _speaker_of(tier: Tier, is_one_of_many: bool) -> str:
    """The tier's speaker, from its attribute or a name such as `tx@Ann` or `Ann - words`."""
    if tier.speaker or "@" in tier.name:
        return tier.speaker or tier.name.partition("@")[2]
    pieces = [x for x in re.findall(r"[^\W_]+", tier.name) if x not in _MAUS_TIERS]
    if not pieces:
        return ""
    rest = [piece for piece in pieces if not _role_of(_words_of(piece))]
    if len(rest) == len(pieces):
        return tier.name if is_one_of_many else ""
    rest = [piece for piece in rest if piece.lower() not in (*_LANGUAGES, "tier")]
    is_name = bool(rest) and (is_one_of_many or not rest[0].islower())
    return " ".join([rest[0], *filter(str.isdecimal, rest[1:2])]) if is_name else ""
