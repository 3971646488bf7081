"""Subtitles in SubRip (`.srt`) and WebVTT (`.vtt`): cues of text, each under its times."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from wsparse.corpus.formats.conllu import blocks_of
from wsparse.corpus.formats.lines import share
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.utterances import Utterance, milliseconds
from wsparse.corpus.segments import Time
from wsparse.errors import InputError

_CLOCK = r"(?:[0-9]{1,4}:){1,2}[0-9]{1,2}(?:[.,][0-9]{1,9})?"  # not every program pads with zeros
CUE_TIMES = re.compile(rf"\s*+({_CLOCK})(?:\s*+-->\s*+|(?<=\.\d{{3}}),)({_CLOCK})(?:\s|$)")
_LIKE_TIMES = re.compile(r"\s*+\d++:[\d:.,]++\s*+([-–—]++>|\W{1,4}\d++:\d++:\d)|\s*+\d++:\S*->")
_NO_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s|$)")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*+)?\s++([^<>]*+)>")
_WORD_TIME = re.compile(rf"<{_CLOCK}>")
# A ruby text spells out the reading of the text before it, and so is no further word.
_STYLING = re.compile(
    rf"<rt\b[^<>]*+>[^<]*+|</?(?i:[ibucsv]|font|lang|ruby|rt|span)(?:[.\s][^<>]*+)?>"
    rf"|{_WORD_TIME.pattern}|\{{(?:\\[^{{}}]*+|/?[ibu])\}}"
)
_NEW_TURN = re.compile(r"(?:>>+|[-–—](?!\d))\s*+")
_NEXT_TURN = re.compile(r"(?<=[.?!…])\s++(?=[-–—]|>>)")
# A name may have a remark after it, as in `ANN (on the phone):`.
_SPEAKER = re.compile(
    r"\[([^\[\]]{1,30})\]:\s*+|([^\W\d][\w.'’ -]{0,29}?)\s?(?:[(\[][^()\[\]]*+[)\]])?:(?:\s++|$)"
)


@dataclass
class _Cue:
    time: Time
    lines: list[tuple[int, str]] = field(default_factory=list)


def read_subtitles(document: Document, format: str) -> Iterator[Utterance]:
    """An utterance for each speaker's turn in each cue. `format` is `srt` or `vtt`."""
    cues = _without_repeats(_cues(document, format))
    labels = [_SPEAKER.match(_plain(cue.lines[0][1])) for cue in cues]
    has_names = share(label and label[2] and label[2].istitle() for label in labels) > 0.5
    for cue in cues:
        turns: list[Utterance] = []
        for number, speaker, text in _pieces(cue, has_names):
            if speaker is not None or not turns:
                is_new = speaker is not None
                turns.append(Utterance("", number, speaker or "", cue.time, starts_turn=is_new))
            turns[-1].text += f" {text}"
        for turn in turns:
            turn.remove_codes(document, is_caption=True)
            yield turn


def _plain(styled: str) -> str:
    return html.unescape(_STYLING.sub("", styled)).strip()


def _without_repeats(cues: list[_Cue]) -> list[_Cue]:
    """The cues that have text, without what automatic captions show again.

    Some scroll: they time each word, and start each cue with the line before. Others repeat a whole
    cue for each of its words, which they underline in turn.
    """
    cues = [cue for cue in cues if cue.lines]
    styled = ["\n".join(line for _, line in cue.lines) for cue in cues]
    scrolls = share(map(_WORD_TIME.search, styled)) > 0.2 and not any(map(_VOICE.search, styled))
    kept: list[_Cue] = []
    for cue, text, before in zip(cues, styled, ["", *styled], strict=False):
        if kept and "<u>" in text + before and _plain(text) == _plain(before):
            kept[-1].time = (kept[-1].time[0], cue.time[1])
            continue
        if scrolls and kept and _plain(cue.lines[0][1]) == _plain(kept[-1].lines[-1][1]):
            del cue.lines[0]
        kept += [cue] if cue.lines else []
    return kept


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


def _pieces(cue: _Cue, has_names: bool) -> Iterator[tuple[int, str | None, str]]:
    """Yield each piece of a cue's text, with its line and, if it starts a turn, its speaker.

    Subtitles name a speaker in capitals, and recognisers number theirs. Any other name before a
    colon counts only if the file `has_names` throughout.
    """
    for number, line in cue.lines:
        parts = _VOICE.split(line)
        for voice, styled in zip([None, *parts[1::2]], parts[::2], strict=True):
            speaker, whole = voice and html.unescape(voice).strip(), _plain(styled)
            for text in _NEXT_TURN.split(whole) if _NEW_TURN.match(whole) else [whole]:
                if turn := _NEW_TURN.match(text):
                    speaker, text = speaker or "", text[turn.end() :]
                if label := _SPEAKER.match(text):
                    name = label[1] or label[2]
                    is_numbered = re.fullmatch(r"\w+[ _]\d+", name)
                    if label[1] or name.isupper() or is_numbered or (has_names and name.istitle()):
                        speaker, text = name, text[label.end() :]
                if text or speaker:
                    yield number, speaker, text
                speaker = None
