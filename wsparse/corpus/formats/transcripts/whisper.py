"""The JSON and TSV that the speech recogniser Whisper writes, and the JSON of similar tools."""

import json
from collections.abc import Iterator
from typing import Any

from wsparse.corpus.formats.lines import TAB
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.utterances import Utterance
from wsparse.corpus.segments import Time
from wsparse.errors import InputError

TSV_HEADING = "start\tend\ttext"
# Where the segments are: in Whisper and WhisperX, in whisper.cpp, and in Transformers.
_SEGMENT_LISTS = ("segments", "transcription", "chunks")
_ONLY_TEXT = {"text", "language", "duration", "task", "usage", "words"}
_LONGEST = 1e12  # no recording is so long, and NaN is not below it either
_LONGEST_SEGMENT = 100  # seconds; a longer one is in milliseconds, even with decimals
_OTHER_JSON = (
    "this JSON is not a transcript of Whisper's, with `segments` that have a start, an end and a "
    "text: save its text as plain text or as a table"
)


def read_whisper(document: Document) -> Iterator[Utterance]:
    """An utterance for each segment."""
    lines = list(document.lines)
    is_json = "".join(lines[:100]).lstrip().startswith(("{", "[")) or ".json" in document.name
    for utterance in _from_json(lines, document) if is_json else _from_tsv(lines, document):
        utterance.remove_codes(document, is_caption=True)
        yield utterance


def _from_tsv(lines: list[str], document: Document) -> Iterator[Utterance]:
    """Read Whisper's TSV, which has no quotes. Times are milliseconds, or seconds if decimal."""
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.strip() == TSV_HEADING:
            continue
        *clocks, text = [*line.split(TAB, 2), ""][:3] if TAB in line else ("", "", "")
        try:
            start, end = (float(clock.replace(",", ".")) for clock in clocks)
        except ValueError:
            cause = f"expected a start, an end and a text, with tabs between; not {line!r:.60}"
            raise InputError(cause, document.name, number) from None
        is_whole = all(clock.strip().isdecimal() for clock in clocks)
        scale = 1 if is_whole or end - start > _LONGEST_SEGMENT else 1000
        yield Utterance(text, number, time=_time([start, end], scale))


def _from_json(lines: list[str], document: Document) -> Iterator[Utterance]:
    content = _loaded(lines, document)
    if isinstance(content, dict):
        own = [content] if "start" in content or _ONLY_TEXT.issuperset(content) else None
        segments = next((content[key] for key in _SEGMENT_LISTS if key in content), own)
    else:
        is_timed = isinstance(content, list) and all(map(_segment_time, content[:1]))
        segments = content if is_timed else None
    if not isinstance(segments, list) or not all(map(_has_text, segments[:1])):
        raise InputError(_OTHER_JSON, document.name, 1)
    for number, segment in enumerate(segments, 1):
        if not _has_text(segment):
            raise InputError(f"segment {number} has no text", document.name, 1)
        speaker = "" if segment.get("speaker") is None else str(segment["speaker"])
        yield Utterance(_valid(segment["text"]), 1, _valid(speaker), _segment_time(segment))


def _loaded(lines: list[str], document: Document) -> Any:
    """Parse the file as JSON, or as a list of values if it has one on each line."""
    try:
        try:
            return json.loads("\n".join(lines))
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                cause = f"this JSON is broken: {error.msg.removesuffix(' at').lower()}"
                raise InputError(cause, document.name, error.lineno) from None
            return [json.loads(line) for line in lines if line.strip()]
    except (ValueError, RecursionError):
        raise InputError(_OTHER_JSON, document.name, 1) from None


def _has_text(segment: Any) -> bool:
    return isinstance(segment, dict) and isinstance(segment.get("text"), str)


def _valid(text: str) -> str:
    """The text without nulls and lone surrogates, which JSON can hold but a text file cannot."""
    return text.encode(errors="replace").decode().replace("\0", "")


def _segment_time(segment: Any) -> Time | None:
    if not isinstance(segment, dict):
        return None
    if isinstance(offsets := segment.get("offsets"), dict):
        return _time([offsets.get("from"), offsets.get("to")], 1)
    pair = segment.get("timestamp")
    return _time(
        pair if isinstance(pair, list) else [segment.get("start"), segment.get("end")], 1000
    )


def _time(pair: list[Any], scale: int) -> Time | None:
    start, end = (_milliseconds(each, scale) for each in [*pair, None, None][:2])
    return None if start is None else (start, end)


def _milliseconds(number: Any, scale: int) -> int | None:
    try:
        return round(float(number) * scale) if abs(float(number)) < _LONGEST else None
    except (TypeError, ValueError, OverflowError):
        return None
