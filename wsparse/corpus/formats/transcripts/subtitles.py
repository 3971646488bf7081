"""Subtitles in SubRip (`.srt`) and WebVTT (`.vtt`): cues of text, each under its times."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from wsparse.corpus.formats.conllu import blocks_of
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.utterances import CLOCK, Utterance, milliseconds
from wsparse.corpus.segments import Time
from wsparse.errors import InputError

CUE_TIMES = re.compile(rf"\s*+({CLOCK})(?:\s*+-->\s*+|(?<=\.\d{{3}}),)({CLOCK})(?:\s|$)")
_LIKE_TIMES = re.compile(r"\s*+\d++:\S*+\s*+[-–—]++>|\s*+\d++:\S*->|\s*+\d++:[\d:]++[.,]\d{3}\b")
_NO_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s|$)")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*+)?\s++([^<>]*+)>")
_WORD_TIME = re.compile(rf"<{CLOCK}>")
# A ruby text spells out the reading of the text before it, and so is no further word.
_STYLING = re.compile(
    rf"<rt\b[^<>]*+>[^<]*+|</?(?i:[ibucsv]|font|lang|ruby|rt|span)(?:[.\s][^<>]*+)?>"
    rf"|{_WORD_TIME.pattern}|\{{(?:\\[^{{}}]*+|/?[ibu])\}}"
)
_NEW_TURN = re.compile(r"(?:>>+|[-–—](?!\d))\s*+")
_SPEAKER = re.compile(r"\[([^\[\]]{1,30})\]:\s*+|([^\W\d][\w.'’ -]{0,29}):(?:\s++|$)")


@dataclass
class _Cue:
    time: Time
    lines: list[tuple[int, str]] = field(default_factory=list)


def read_subtitles(document: Document, format: str) -> Iterator[Utterance]:
    """An utterance for each speaker's turn in each cue. `format` is `srt` or `vtt`."""
    cues = _cues(document, format)
    # Automatic captions scroll: they time each word, and show every line again in the next cue.
    scrolls = any(_WORD_TIME.search(line) for cue in cues for _, line in cue.lines)
    previous = ""
    for cue in cues:
        turns: list[Utterance] = []
        for number, speaker, text in _pieces(cue):
            is_repeated, previous = scrolls and text == previous, text
            if is_repeated:
                continue
            if speaker is not None or not turns:
                is_new = speaker is not None
                turns.append(Utterance("", number, speaker or "", cue.time, starts_turn=is_new))
            turns[-1].text += f" {text}"
        for turn in turns:
            turn.remove_codes(document, is_caption=True)
            yield turn


def _cues(document: Document, format: str) -> list[_Cue]:
    cues: list[_Cue] = []
    for first_line, block in blocks_of(document):
        if format == "vtt" and _NO_CUE.match(block[0]) and not any(map(CUE_TIMES.match, block)):
            continue
        for place, line in enumerate(block):
            following = block[place + 1] if place + 1 < len(block) else ""
            is_header = format == "vtt" and not cues and block[0].startswith("WEBVTT")
            may_be_id = line.strip().isdecimal() or (format == "vtt" and not place)
            if times := CUE_TIMES.match(line):
                cues.append(_Cue((milliseconds(times[1]), milliseconds(times[2]))))
            elif is_header or (may_be_id and _LIKE_TIMES.match(following)):
                continue
            elif cues and not _LIKE_TIMES.match(line):
                cues[-1].lines.append((first_line + place, line))
            else:
                cause = f"expected times such as 00:01:02,500 --> 00:01:04,000, not {line!r:.60}"
                raise InputError(cause, document.name, first_line + place)
    return cues


def _pieces(cue: _Cue) -> Iterator[tuple[int, str | None, str]]:
    """Each stretch of text with its line, and with the speaker if it starts a turn."""
    for number, line in cue.lines:
        parts = _VOICE.split(line)
        for voice, styled in zip([None, *parts[1::2]], parts[::2], strict=True):
            speaker = voice and html.unescape(voice).strip()
            text = html.unescape(_STYLING.sub("", styled)).strip()
            if turn := _NEW_TURN.match(text):
                speaker, text = speaker or "", text[turn.end() :]
            if (label := _SPEAKER.match(text)) and (label[1] or _is_name(label[2])):
                speaker, text = label[1] or label[2], text[label.end() :]
            if text or speaker:
                yield number, speaker, text


def _is_name(label: str) -> bool:
    """Subtitles name a speaker in capitals, and speech recognisers number theirs."""
    return label.isupper() or re.fullmatch(r"\w+[ _]\d+", label) is not None
