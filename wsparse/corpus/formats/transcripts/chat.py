"""CHAT, the format of TalkBank and CHILDES (MacWhinney 2000).

A line holds a header (`@`), an utterance (`*`) or a tier that depends on it (`%`). As in the spoken
treebanks of Universal Dependencies, fillers and retraced words are kept, since they were said.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.utterances import (
    CODES_NOTICE,
    RECORDING,
    TRANSCRIPTION,
    Utterance,
    note_name,
)
from wsparse.corpus.formats.words import Word, is_punctuation
from wsparse.corpus.leipzig import abbreviations_in, features_of
from wsparse.errors import InputError

# The categories on `%mor` that are not among the usual abbreviations, or mean something else.
MOR_TAGS = {"co": "INTJ", "fil": "INTJ", "on": "INTJ", "mod": "AUX", "inf": "PART", "qn": "DET"}
MOR_TAGS |= {"conj": "SCONJ", "post": "ADV", "n:prop": "PROPN", "det:num": "NUM", "mod:aux": "AUX"}

_LINE = re.compile(r"([*%])([^\s:]++):\s*+(.*)|@([^:]*+):?\s*+(.*)")
_BULLET = re.compile(r"[\x15•](?:[^\x15•]*?_)??(\d{1,12})_(\d{1,12})-?[\x15•]|\x15[^\x15]*+\x15")
_ITEM = re.compile(r"\[[^\[\]]*+\]|\+<|[<>]|[^\s<>\[]++|\[")
_RETRACING = re.compile(r"\[(/{1,3}|/[-?]|e)\]")
_TERMINATOR = re.compile(r"""\+[/"!.=?…]*[.?…]""")
_NO_WORD = re.compile(r"\([\d:.]*\.\d*\)|[+#].*|0\D*|&.*|(xxx?|yyy?|www)(@.*)?|\[")
_FILLER = re.compile(r"&-(.+)|&(uh|um|er|eh|hm|mm)")
# Marks of lengthening, stress, pauses, pitch, pace, voice and overlap, and repeated sounds.
_PROSODY = re.compile(r"↫[^↫]*+↫|[⌈⌉⌊⌋]\d?|[():^ˈˌ↑↓⇗↗→↘⇘∞≈≋≡∙∆∇⁎⁇°◉▁▔☺♋∬Ϋ∮§≠]")
_EDGE_MARKS = re.compile(r"([“‹]*+)(.*?)([”›,;.?!]*+)")
_MARKS = {"„": ",", "‡": ",", "‹": "", "›": ""}
_ANALYSIS = re.compile(r"(?:[^|#]*+#)*+([^|]++)\|(.*)")
_UNALIGNED = "kept a %mor tier as a comment, since it has not one item for each word"


class _Line(NamedTuple):
    kind: str  # `@`, `*` or `%`
    name: str
    value: str
    number: int


class _Spoken(NamedTuple):
    word: Word
    is_analysed: bool  # whether `%mor` has an item for it


def read_chat(document: Document, speakers: Sequence[str] = ()) -> Iterator[Utterance]:
    """The utterances of the `speakers`, or of everyone."""
    recording: list[tuple[str, str]] = []
    turns: list[list[_Line]] = []
    for line in _lines(document):
        if line.kind == "*":
            turns.append([line])
        elif line.kind == "%" and turns:
            turns[-1].append(line)
        elif line.name == "Media":
            recording = [(RECORDING, line.value.partition(",")[0])]
    present = dict.fromkeys(turn[0].name for turn in turns)
    if speakers and present.keys().isdisjoint(speakers):
        cause = f"{speakers[0]} does not speak here; the speakers are {', '.join(present):.200}"
        raise InputError(cause, document.name)
    for main, *tiers in turns:
        if not speakers or main.name in speakers:
            utterance = _utterance(main, tiers, document)
            utterance.notes += recording
            yield utterance


def _lines(document: Document) -> list[_Line]:
    """Parse the lines of a file. One that starts with white space continues the one above."""
    lines: list[_Line] = []
    for number, text in enumerate(document.lines, 1):
        if match := _LINE.match(text):
            name, value = (match[2], match[3]) if match[1] else (match[4], match[5])
            lines.append(_Line(text[0], name, value, number))
        elif lines and text[:1].isspace():
            lines[-1] = lines[-1]._replace(value=f"{lines[-1].value} {text.strip()}")
        elif text.strip():
            cause = (
                "a line of CHAT starts with @, with a tab, or with a name such as *CHI: or %mor:"
            )
            raise InputError(cause, document.name, number)
    return lines


def _utterance(main: _Line, tiers: Sequence[_Line], document: Document) -> Utterance:
    times = [int(each) for pair in _BULLET.findall(main.value) for each in pair if each]
    text = _BULLET.sub(" ", main.value)
    utterance = Utterance("", main.number, main.name, (times[0], times[-1]) if times else None)
    spoken = _spoken(text, main.number, document)
    if all(is_punctuation(word.form) for word, _ in spoken):
        return utterance
    utterance.words = [word for word, _ in spoken]
    if [word.form for word in utterance.words] != text.split():
        utterance.notes.append((TRANSCRIPTION, text))
    for tier in tiers:
        name = "text_en" if tier.name in ("eng", "xeng") else note_name(tier.name)
        utterance.notes.append((name, _BULLET.sub(" ", tier.value)))
        if tier.name == "mor" and not _analyse(spoken, tier.value):
            document.note(_UNALIGNED, tier.number)
    return utterance


def _spoken(text: str, line: int, document: Document) -> list[_Spoken]:
    """The words of a main line. A code in `[ ]` is about the word or the `< >` before it."""
    spoken: list[_Spoken] = []
    opened: list[int] = []
    scope = 0  # the index of the first word that a following code would apply to
    for item in _ITEM.findall(text):
        if item == "<":
            opened.append(len(spoken))
        elif item == ">":
            scope = opened.pop() if opened else scope
        elif item.startswith("[: "):  # the standard form of what was said
            spoken[scope:] = [x for each in item[3:-1].split() for x in _words(each, line)]
        elif _RETRACING.fullmatch(item):
            spoken[scope:] = [_Spoken(word, False) for word, _ in spoken[scope:]]
        elif item.startswith("[") or not (words := _words(item, line)):
            document.note(CODES_NOTICE, line, item)
            scope = scope if item.startswith("[") else len(spoken)
        else:
            scope = len(spoken)
            spoken += words
    return spoken


def _words(item: str, line: int) -> list[_Spoken]:
    """A word without its codes, and any punctuation that touches it; nothing for a code."""
    if _TERMINATOR.fullmatch(item):
        mark = "?" if "?" in item else "..." if item.endswith(("...", "…")) else "."
        return [_Spoken(Word(mark, line), False)]
    if filler := _FILLER.fullmatch(item):
        return [_Spoken(word, False) for word, _ in _words(filler[1] or filler[2], line)]
    if item == ":" or not _NO_WORD.fullmatch(item):
        match = _EDGE_MARKS.fullmatch(item if item == ":" else _PROSODY.sub("", item))
        opening, form, closing = match.groups() if match else ("", item, "")
        form = "" if _NO_WORD.fullmatch(form) else re.sub(r"(?<=.)[@$].*", "", form)
        forms = [_MARKS.get(x, x) for x in (*opening, form.replace("+", "-"), *closing)]
        return [_Spoken(Word(x, line), not is_punctuation(x)) for x in forms if x]
    return []


def _analyse(spoken: Sequence[_Spoken], tier: str) -> bool:
    """Give the words their tags, lemmas and features from `%mor`, if it lines up with them."""
    items = [x for x in tier.split() if "|" in x and not x.startswith(("cm|", "beg|", "end|", "0"))]
    items = [x for x in items if not x.startswith(("bq|", "eq|", "punct|"))]
    words = [word for word, is_analysed in spoken if is_analysed]
    if len(items) != len(words):
        return False
    for word, item in zip(words, items, strict=True):
        host = item.rpartition("$")[2].partition("~")[0]  # between the clitics
        if match := _ANALYSIS.fullmatch(host):
            parts = re.sub(r"\+[^|+]*+\|", "", match[2].partition("=")[0])  # of a compound
            word.lemma, *affixes = re.split(r"(?<=.)[-&]", parts)
            is_participle = match[1] == "part" and bool(affixes)
            word.tag = "v:part" if is_participle else match[1]
            word.feats = features_of([], [abbreviations_in(each, True) for each in affixes])
    tags = {word.form: word.tag for word in words}
    for word, _ in spoken:  # a retraced word is usually said again
        word.tag = word.tag or tags.get(word.form, "")
    return True
