"""Turning the tiers of ELAN or Praat into utterances in order of time, with words and glosses."""

from collections.abc import Sequence

from wsparse.corpus.formats.glossed.interlinear import word_tokens, words_of_lines
from wsparse.corpus.formats.glossed.morphemes import (
    GLOSS,
    LEMMA,
    TAG,
    Morpheme,
    known_tag,
    with_stems_marked,
)
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.tier_roles import (
    PAUSES,
    Path,
    Speech,
    speech_in,
    translation_language,
)
from wsparse.corpus.formats.transcripts.tiers import Annotation, Tier
from wsparse.corpus.formats.transcripts.utterances import (
    RECORDING,
    TRANSLATION,
    Utterance,
    note_name,
    without_codes,
)
from wsparse.corpus.formats.words import Word, as_written
from wsparse.errors import InputError

_IN_MISC = {"gloss": GLOSS, "tag": TAG, "lemma": LEMMA}
_ADVICE = "give --columns or data.columns, as in form:TIER,gloss:TIER"


def utterances_on(
    tiers: Sequence[Tier], names: Sequence[str], document: Document, recording: str = ""
) -> list[Utterance]:
    """Every speaker's utterances. The user is told which tiers they were taken from."""
    speeches = speech_in(tiers, names, document)
    if not speeches and any(tier.texts for tier in tiers):
        listed = ", ".join(tier.name for tier in tiers)
        raise InputError(
            f"no tier seems to hold speech, among {listed:.200}: {_ADVICE}", document.name
        )
    _report(speeches, tiers, document)
    timed = []
    for speech in speeches:
        reader = _Reader(speech, document)
        timed += [(each.start, reader.utterance(each)) for each in speech.unit.annotations]
    utterances = [utterance for _, utterance in sorted(timed, key=lambda pair: pair[0])]
    for utterance in utterances:
        utterance.notes.append((RECORDING, recording))
    return utterances


def _report(speeches: Sequence[Speech], tiers: Sequence[Tier], document: Document) -> None:
    roles: dict[Tier, str] = {}
    for speech in speeches:
        roles |= {speech.unit: ""} | {path[-1]: "" for path in speech.unit.paths()}
        roles |= {x: x.role for x in roles if x.role in (*_IN_MISC, "translation") and x.texts}
        main = {"form": speech.text, "word": speech.words, "morph": speech.morphemes}
        roles |= {(speech.unit, *x)[-1]: role for role, x in main.items() if x is not None}
    for tier in tiers:
        if roles.get(tier):
            document.note(
                f"took these tiers (to choose others, {_ADVICE})", 0, f"{roles[tier]}:{tier.name}"
            )
        elif tier not in roles and tier.texts:
            document.note("left out these tiers", 0, tier.name)
        for each in tier.unattached:
            document.note("left out annotations that lie in no utterance", each.line, each.text)


class _Reader:
    """Reads one speaker's tiers, each of which annotates morphemes, words or utterances."""

    def __init__(self, speech: Speech, document: Document) -> None:
        self.speech, self.document = speech, document
        words = speech.words or ()
        # A tier of words that has a whole line in one annotation is aligned as in Toolbox.
        is_by_word = bool(words) and (words[-1].subdivides or words[-1].has_single_words)
        self.words = words if is_by_word else ()
        morphemes = _inside(speech.morphemes or (), self.words)
        self.morphemes = morphemes if self.words else ()
        self.of_utterance: list[Path] = []
        self.of_word: list[Path] = []
        self.of_morpheme: list[Path] = []
        for path in ((), *speech.unit.paths()):
            if path in (speech.text, self.words or None, (*self.words, *self.morphemes) or None):
                continue
            if not (in_word := _inside(path, self.words)):
                self.of_utterance.append(path)
            elif in_morpheme := _inside(in_word, self.morphemes):
                self.of_morpheme.append(in_morpheme)
            else:
                self.of_word.append(in_word)

    def utterance(self, unit: Annotation) -> Utterance:
        speech, document = self.speech, self.document
        text = "" if speech.text is None else unit.text_below(speech.text)
        time = (round(unit.start), round(unit.end))
        utterance = Utterance("" if text in PAUSES else text, unit.line, speech.speaker, time)
        utterance.remove_codes(document)
        if self.words:
            words = [word for each in unit.below(self.words) for word in self._word(each)]
            utterance.words = as_written(words, utterance.text, utterance.notes)
        lines: dict[str, str] = {}
        for path in self.of_utterance:
            tier, value = (speech.unit, *path)[-1], unit.text_below(path)
            name = {speech.words: "word", speech.morphemes: "morph"}.get(path, tier.role)
            is_line = name in _IN_MISC or (path and path in (speech.words, speech.morphemes))
            if is_line and not self.words and name not in lines:
                lines[name] = value
            elif tier.role == "translation":
                code = translation_language(tier)
                utterance.notes.append((f"text_{code}" if code else TRANSLATION, value))
            else:
                utterance.notes.append((note_name(tier.name.partition("@")[0]), value))
        if any(lines.values()):
            utterance.words = words_of_lines(
                utterance.text, lines, unit.line, utterance.notes, document
            )
        return utterance

    def _word(self, annotation: Annotation) -> list[Word]:
        form = without_codes(annotation.text, self.document, annotation.line)
        if not form or form in PAUSES:
            return []
        word, whole = Word(form, annotation.line), _values(annotation, self.of_word)
        parts = annotation.below(self.morphemes) if self.morphemes else []
        morphemes = [Morpheme(x.text, _values(x, self.of_morpheme)) for x in parts if x.text]
        if len(morphemes) == 1 and GLOSS not in morphemes[0].tiers and GLOSS in whole:
            morphemes[0].tiers[GLOSS] = whole.pop(GLOSS)  # as `kuwi-ta` beside `owl-PL`
        word.tag, word.lemma = known_tag(whole.pop(TAG, "")), whole.pop(LEMMA, "")
        word.misc = {"Gloss" if name == GLOSS else name: value for name, value in whole.items()}
        if annotation.is_timed:
            word.misc |= {
                "AlignBegin": f"{annotation.start:.0f}",
                "AlignEnd": f"{annotation.end:.0f}",
            }
        return word_tokens(word, with_stems_marked(morphemes))


def _inside(path: Path, above: Path) -> Path:
    """The part of `path` after the prefix `above`; empty if `above` is empty or no prefix."""
    return path[len(above) :] if above and path[: len(above)] == above else ()


def _values(annotation: Annotation, paths: Sequence[Path]) -> dict[str, str]:
    """The values that the tiers give a word or a morpheme, by their names in MISC."""
    values: dict[str, str] = {}
    taken: set[str] = set()
    for path in paths:
        name = _IN_MISC.get(path[-1].role, "")
        if not name or name in taken:
            name = note_name(path[-1].name.partition("@")[0]).title().replace("_", "")
        taken.add(name)
        if value := annotation.text_below(path, "."):
            values[name] = value
    return values
