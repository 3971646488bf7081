"""Reading plain text: whether line breaks end sentences, and which labels start its lines."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import regex

from wsparse.corpus.formats.lines import share
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.utterances import (
    CLOCK,
    ENDS_SENTENCE,
    FINAL_MARK,
    SPEAKER,
    TRANSCRIPTION,
    milliseconds,
    without_codes,
)
from wsparse.corpus.segments import Segment, Time, comment
from wsparse.errors import require

SENTENCE_MODES = ("auto", "lines", "prose")

_LINES_JUDGED = 2_000
_WIDTHS = range(30, 133)  # at which editors, mail programs and printed columns wrap
_FULL = 0.85  # a line is full if the next word would reach this share of the width
_LONGEST_MEAN_SENTENCE = 80  # words; a text with longer sentences counts as unpunctuated
_INNER_MARK = regex.compile(rf"{FINAL_MARK}[\p{{Pe}}\p{{Quotation_Mark}}]*+\s++\S|[。！？।።]\w")

_TIME = regex.compile(rf"\s*+[\[(]?({CLOCK})(?:\s*+(?:-->|-|–)\s*+({CLOCK}))?[\])]?:?(?:\s++|$)")
_NUMBER = regex.compile(
    r"\s*+(?:[\[(](\d[\d.:]{0,12}[a-z]?)[\])]"
    r"|((?:\d?\p{Lu}{2,3} (?=\d++:))?\d[\d.:]{0,12}[a-z]?[.)]?))\s++"  # also a verse, `MAT 1:2`
)
_LETTER = regex.compile(r"\s*+([a-z])[.)]\s++")  # of the parts of a numbered example
_NAME = r"\p{L}[\w.'’-]{0,24}(?: [\w.'’-]{1,24}){0,2}"
_SPEAKER = regex.compile(
    rf"\s*+(?:[\[<*]?({_NAME})[\]>]? ?[:：](?:\s++|$)|\[(\p{{Lu}}[\p{{Lu}}\d_ ]{{0,24}})\]\s++"
    rf"|({_NAME})\s{{2,}}+(?={CLOCK}\s*+$))"
)
_YEARS = range(1000, 2100)
_LEAST_LABELLED = 0.6  # the share of lines or paragraphs that a kind of label must start


def check_sentence_mode(mode: str, key: str = "sentences") -> None:
    require(mode in SENTENCE_MODES, f"{key} is {', '.join(SENTENCE_MODES)}; not {mode}")


def read_plain_text(
    document: Document, sentences: str = "auto", has_labels: bool = True
) -> Iterator[Segment]:
    """A segment for each line that has text, with the blank lines after it.

    `sentences` is `lines` if each line is one sentence, and `prose` if only a blank line must end
    one. With `auto` a line break ends a sentence unless the text is wrapped. Unless
    `has_labels` is false, numbers, times and speakers that start most lines become comments.
    """
    check_sentence_mode(sentences)
    start, document = document.peek(_LINES_JUDGED)
    labels = _Labels.of(start) if has_labels else _Labels()
    is_prose = sentences == "prose"
    if sentences == "auto":
        is_prose = _judged_prose(labels.as_paragraphs(start), document)
    if labels:
        document.note(
            f"took {labels} that start lines for labels; if they are words, give --format text"
        )
    known: dict[str, str] = {}
    time: Time | None = None
    for number, text, is_followed in _filled_lines(document, labels):
        if labels:
            new, text = labels.taken(text)
            if new:
                turn = {SPEAKER: known[SPEAKER]} if SPEAKER in known else {}
                time = _time(new.pop("start", ""), new.pop("end", "")) or (None if new else time)
                known = turn | new
        comments = [comment(*each) for each in known.items()]
        if labels.speakers or labels.times:
            if (spoken := without_codes(text, document, number)) != " ".join(text.split()):
                comments.append(comment(TRANSCRIPTION, text))
                text = f"{spoken}\n"
            if not spoken:
                continue
        continues, is_one = is_prose and is_followed, sentences == "lines"
        yield Segment(text, document.name, number, tuple(comments), time, continues, is_one)


def _time(start: str, end: str) -> Time | None:
    return (milliseconds(start), milliseconds(end) if end else None) if start else None


def _filled_lines(document: Document, labels: "_Labels") -> Iterator[tuple[int, str, bool]]:
    """Yield (number, text with its blank lines, whether the paragraph goes on) for each line."""
    pieces: list[str] = []
    filled = 0
    for number, line in enumerate(document.lines, 1):
        if line.strip():
            if filled:
                is_new_turn = bool(labels) and bool(labels.taken(line)[0])
                yield filled, "".join(pieces), number == filled + 1 and not is_new_turn
                pieces = []
            filled = number
        pieces.append(f"{line}\n")
    if filled:
        yield filled, "".join(pieces), False


@dataclass(frozen=True)
class _Labels:
    """Which kinds of label start the lines of a text, as in `12. [00:41] ANN: Hello.`"""

    numbers: bool = False
    times: bool = False
    speakers: bool = False

    def __bool__(self) -> bool:
        return self.numbers or self.times or self.speakers

    def __str__(self) -> str:
        return " and ".join(f"the {kind}" for kind, is_there in vars(self).items() if is_there)

    @classmethod
    def of(cls, lines: Sequence[str]) -> Self:
        """Find the kinds of label that regularly start the lines. A few may do so by chance."""
        times = _are_times(lines)
        numbers = not times and _are_numbers(lines)
        rest = [cls(numbers, times).without(line) for line in lines]
        if not times and (times := _are_times(rest)):
            rest = [cls(times=True).without(line) for line in rest]
        return cls(numbers, times, _are_speakers(rest))

    def taken(self, line: str) -> tuple[dict[str, str], str]:
        """Split a line into its labels, by name, and the rest of it."""
        found = {}
        if self.numbers and (match := _NUMBER.match(line)):
            found["line"], line = (match[1] or match[2]).rstrip(".:)"), line[match.end() :]
        if self.numbers and (match := _LETTER.match(line)):
            found["line"], line = found.get("line", "") + match[1], line[match.end() :]
        if self.times and (match := _TIME.match(line)):
            found["start"], found["end"], line = match[1], match[2] or "", line[match.end() :]
        if self.speakers and (match := _SPEAKER.match(line)):
            found[SPEAKER], line = match[match.lastindex], line[match.end() :]
            if match[3]:  # the speaker and the time have a line of their own
                found["start"], line = line.strip(), ""
        return found, line

    def without(self, line: str) -> str:
        return self.taken(line)[1]

    def as_paragraphs(self, lines: Sequence[str]) -> list[str]:
        """The lines without their labels, and with a blank line before each that had one."""
        pairs = map(self.taken, lines)
        return [each for found, rest in pairs for each in (["", rest] if found else [rest])]


def _regular_matches(pattern: regex.Pattern, lines: Sequence[str]) -> list[regex.Match]:
    """The pattern's matches if it starts most lines, or most that open a sentence; else none."""
    filled = [(above, line) for above, line in pairwise(["", *lines]) if line.strip()]
    matches = [pattern.match(line) for _, line in filled]
    opening = [
        match
        for match, (above, _) in zip(matches, filled, strict=True)
        if not above.strip() or ENDS_SENTENCE.search(above)
    ]
    found = list(filter(None, matches))
    if share(matches) >= _LEAST_LABELLED or (share(opening) >= _LEAST_LABELLED and found[1:]):
        return found
    return []


def _are_times(lines: Sequence[str]) -> bool:
    """Whether lines start with times that rarely decrease, and not as `10:30 is late` does."""
    matches = _regular_matches(_TIME, lines)
    times = [milliseconds(match[1]) for match in matches]
    is_hour = all(len(x[0].strip()) <= 5 and x.string[x.end() :][:1].islower() for x in matches)
    return len(times) > 1 + is_hour and share(a <= b for a, b in pairwise(times)) > 0.9


def _are_numbers(lines: Sequence[str]) -> bool:
    """Whether lines start with numbers that count up, and are no years or days of the month.

    Numbers may have gaps, or stand alone, if they have brackets or a capital follows their dot.
    """

    def may_be_word(match: regex.Match) -> bool:
        is_ordinal = regex.fullmatch(r"\d+(\.|:\d\d)", match[0].strip())
        return bool(is_ordinal) and match.string[match.end() :][:1].islower()

    matches = _regular_matches(_NUMBER, [line for line in lines if not _LETTER.match(line)])
    numbers = [[int(x) for x in regex.findall(r"\d+", match[0])] for match in matches]
    is_bare = share(match[0].strip().isdecimal() for match in matches) > 0.5
    if is_bare or share(map(may_be_word, matches)) > 0.5:
        steps = (b != a and b[-1] in (1, a[-1] + 1) for a, b in pairwise(numbers))
        return share(steps) >= 0.8 and not (is_bare and numbers[0][0] in _YEARS)
    return numbers == [[1]] or share(a <= b or b[-1] == 1 for a, b in pairwise(numbers)) >= 0.8


def _are_speakers(lines: Sequence[str]) -> bool:
    """Whether lines start with names, which recur, or are few, or are written in capitals."""
    matches = _regular_matches(_SPEAKER, lines)
    if share(match.string[match.end() :].rstrip().endswith(":") for match in matches) > 0.5:
        return False  # the colon is a full stop, as in Armenian
    names = Counter(match[match.lastindex] for match in matches)
    is_dialogue = len(matches) > len(names) or len(names) == 2

    def is_name(name: str) -> bool:
        if all(word[0].isupper() or word.isdecimal() for word in name.split()):
            return is_dialogue or name.isupper() or name[-1].isdecimal()
        is_caseless = name.lower() == name.upper()
        return names[name] > 1 and (" " not in name or name[-1].isdecimal() or is_caseless)

    return share(map(is_name, names.elements())) >= 0.8


def _judged_prose(lines: Sequence[str], document: Document) -> bool:
    """Whether the text is wrapped. The user is told, unless the choice makes no difference."""
    stripped = [line.strip() for line in lines]
    if all(ENDS_SENTENCE.search(a) for a, b in pairwise(stripped) if a and b):
        return False
    if is_wrapped(lines):
        cause = "took this for wrapped prose, whose sentences run on over line breaks"
        document.note(f"{cause}; if each line is a sentence, give {_option('lines')}")
        return True
    cause = "took each line break for the end of a sentence"
    document.note(f"{cause}; if sentences run on over lines, give {_option('prose')}")
    return False


def _option(mode: str) -> str:
    return f"--sentences {mode} or data.sentences={mode}"


def is_wrapped(lines: Sequence[str]) -> bool:
    """Whether the lines were broken at a margin, rather than where sentences end.

    Lines of one length are not enough, as utterances can be alike. Wrapped prose is punctuated,
    and its sentences end inside lines more often than at their ends.
    """
    stripped = [line.rstrip() for line in lines]
    inner = [(line, after.lstrip()) for line, after in pairwise(stripped) if line and after]
    last = [line for line, after in pairwise([*stripped, ""]) if line and not after]
    broken = [(line, after) for line, after in inner if not ENDS_SENTENCE.search(line)]
    inside = sum(len(_INNER_MARK.findall(line)) for line in stripped)
    ends = inside + sum(bool(ENDS_SENTENCE.search(line)) for line in stripped)
    words = sum(len(line.split()) for line in stripped)
    if not broken or words > _LONGEST_MEAN_SENTENCE * ends:
        return False
    width = sorted(len(line) for line, _ in inner)[len(inner) * 19 // 20]
    full = sum(len(line) + 1 + len(after.split()[0]) > _FULL * width for line, after in broken)
    if width in _WIDTHS and 2 * full > len(inner) and full > 1:
        return inside >= len(inner) - len(broken) or share(map(ENDS_SENTENCE.search, last)) > 0.5
    # With no margin to go by, capitals tell: a sentence starts with one, and its next line doesn't.
    opening = [b.lstrip() for a, b in pairwise(["", *stripped]) if not a or ENDS_SENTENCE.search(a)]
    has_capitals = share(line[0].isupper() for line in opening if line[:1].isalpha()) > 0.8
    runs_on = sum(after[0].islower() for _, after in broken)
    return has_capitals and 2 * runs_on > len(broken) and 4 * len(broken) > len(inner)
