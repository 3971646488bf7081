"""An utterance of a transcript, its transcription codes, and the sentences that it becomes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import regex

from wsparse.corpus.formats.lines import share
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.words import Word, sentence_from
from wsparse.corpus.segments import Segment, Time, comment, time_comment
from wsparse.corpus.sentence import Sentence

# The names of comments. The first two are those of UD's spoken treebanks.
SPEAKER, RECORDING = "speaker_id", "sound_url"
TRANSLATION, TRANSCRIPTION = "translation", "transcription"
CODES_NOTICE = "left out transcription codes, which are not words"

CLOCK = r"(?:[0-9]{1,4}:)?[0-9]{1,4}:[0-9]{2}(?:[.,][0-9]{1,9})?"
FINAL_MARK = r"(?:[\p{Sentence_Terminal}…།‖]|፡፡|(?<=\p{Armenian}):|(?<=\s)\|\|?)"
ENDS_SENTENCE = regex.compile(rf"(?r){FINAL_MARK}[\p{{Pe}}\p{{Quotation_Mark}}\s]*$")

# Group 1 is always a code: a pause, unintelligible speech or music. Other brackets may hold one.
_CODE = regex.compile(
    r"(\((?:[.?-]{1,3}|[0-9]*+[.,][0-9]++)\)|(?<!\S)(?:(?i:x{3,})|\*{3,}|&=\S++)(?!\w)|[♪♫]++)"
    r"|(?<!\w)(?:\(\([^()]*+\)\)|\[[^\[\]]*+\]|<[^<>\s][^<>]*+>|\{[^{}]*+\}|\([^()]*+\))(?!\w)"
)
# The starts of transcribers' words for noises and gaps, in several common languages.
_EVENT = regex.compile(
    r"(?i)\b(laugh|chuckl|giggl|cough|sigh|breath|sniff|sneez|throat|whisper|shout|scream|cry|cries"
    r"|sing|sings|noise|music|applau|cheer|pause|silen|crosstalk|overlap|inaud|unintell|indistinct"
    r"|unclear|incompr|speak|ring|door|phone|background|rire|bruit|toux|risa|ruido|riso|lach|hust"
    r"|unverst|geräusch|смех|сме[её]т|шум|нрзб|неразборч|пауза)\w{0,9}\b"
)
_TRAILS_OFF = regex.compile(r"(?r)(\.\.\.|…)\s*$")
SHORTEST_PAUSE = 300  # milliseconds between utterances, where a file has only words
_LONGEST_PAUSE = 2_000  # milliseconds between two captions of one sentence
_LEAST_PUNCTUATED = 0.1  # a file is punctuated if this share of its captions has a full stop


@dataclass
class Utterance:
    """What one speaker says at one time."""

    text: str
    line: int
    speaker: str = ""
    time: Time | None = None
    notes: list[tuple[str, str]] = field(default_factory=list)  # comments, each with its name
    words: list[Word] = field(default_factory=list)  # if the file has them one by one
    starts_turn: bool = False  # whether a mark such as a dash shows that another speaks now

    @property
    def is_translated(self) -> bool:
        return any(name.startswith((TRANSLATION, "text_")) for name, _ in self.notes)

    def remove_codes(self, document: Document, is_caption: bool = False) -> None:
        """Take the codes out of the text, and keep it as it was in a comment."""
        spoken = without_codes(self.text, document, self.line, is_caption)
        if spoken != " ".join(self.text.split()):
            self.notes.append((TRANSCRIPTION, self.text))
        self.text = spoken


def without_codes(text: str, document: Document, line: int, is_caption: bool = False) -> str:
    """The text without transcription codes; empty if it has only codes and punctuation."""
    has_codes = False

    def spoken_part(match: regex.Match) -> str:
        nonlocal has_codes
        if match[1] or _is_remark(match[0], is_caption, not text[: match.start()].strip()):
            has_codes = True
            document.note(CODES_NOTICE, line, match[0])
            return "\0"
        return match[0] if match[0][0] == "(" or is_caption else match[0][1:-1]

    spoken = _CODE.sub(spoken_part, text)
    if not has_codes:
        return " ".join(spoken.split())
    spoken = regex.sub(r"(?<![\0\s])\s*+\0[\0\s]*+(?=[.,;:!?]|$)", "", spoken)
    spoken = " ".join(spoken.replace("\0", " ").split()).lstrip(",;: ")
    return spoken if any(map(str.isalnum, spoken)) else ""


def _is_remark(bracketed: str, is_caption: bool, is_first: bool) -> bool:
    """Whether brackets hold a transcriber's remark, and not words that were said.

    Round brackets also mark words that were hard to hear, and square ones speech that overlaps.
    """
    inside = bracketed[1:-1].strip()
    if bracketed.startswith("((") or not inside or _EVENT.search(inside):
        return True
    if bracketed[0] == "(":
        return is_caption and (is_first or inside.isupper() or " " not in inside)
    return is_caption or " " not in inside


def milliseconds(clock: str) -> int:
    """Convert a time such as `01:02:03,5`, `02:03` or `3.5` to milliseconds."""
    seconds = 0.0
    for part in clock.replace(",", ".").split(":"):
        seconds = 60 * seconds + float(part)
    return round(1000 * seconds)


def note_name(name: str) -> str:
    """Turn a tier's or a column's name into a comment's name that CoNLL-U does not reserve."""
    name = regex.sub(r"\W+", "_", name.lower()).strip("_") or "note"
    is_reserved = name.startswith(("text", "sent_id", "newdoc", "newpar", "parallel_id", "global"))
    return f"own_{name}" if is_reserved else name


def sentences_of(
    utterances: Iterable[Utterance],
    document: Document,
    numbers: Iterator[int],
    sentences: str = "auto",
    are_captions: bool = False,
) -> Iterator[Sentence | Segment]:
    """A sentence for each utterance that has its words, and a segment for each of the others.

    An utterance may hold several sentences, unless it has a translation or `sentences` is `lines`.
    Captions are cut to fit a screen, so their sentences may also run on into the next.
    """
    spoken = [each for each in utterances if each.words or each.text.strip()]
    run_on = [False] * len(spoken)
    if sentences == "prose":
        run_on[:-1] = [a.speaker == b.speaker and not b.words for a, b in pairwise(spoken)]
    elif sentences == "auto" and are_captions:
        run_on[:-1] = _captions_run_on(spoken)
    for utterance, continues in zip(spoken, run_on, strict=True):
        notes = [(SPEAKER, utterance.speaker), *utterance.notes]
        comments = [comment(name, value) for name, value in notes if value.strip()]
        if utterance.words:
            comments += [time_comment(utterance.time)] if utterance.time else []
            yield sentence_from(utterance.words, comments, document.name, next(numbers))
            continue
        is_one = sentences == "lines" or (sentences == "auto" and utterance.is_translated)
        if any(name == "sent_id" and value for name, value in notes):
            is_one, continues = True, False
        text, place = " ".join(utterance.text.split()) + " ", (document.name, utterance.line)
        yield Segment(text, *place, tuple(comments), utterance.time, continues, is_one)


def _captions_run_on(captions: Sequence[Utterance]) -> list[bool]:
    """For each caption but the last, whether its sentence goes on in the next."""

    def is_closed(caption: Utterance) -> bool:
        return bool(ENDS_SENTENCE.search(caption.text)) and not _TRAILS_OFF.search(caption.text)

    def goes_on(caption: Utterance, following: Utterance) -> bool:
        is_same_speaker = following.speaker == caption.speaker != ""
        if not is_same_speaker and (following.speaker or following.starts_turn):
            return False
        end, start = (caption.time or (0, None))[1], (following.time or (0, None))[0]
        pause = 0 if end is None else start - end
        if is_closed(caption) or pause > _LONGEST_PAUSE:
            return False
        if are_words:
            return has_full_stops or pause < SHORTEST_PAUSE
        if following.text[:1].isupper() and not caption.text.endswith(","):
            return closes_sentences and not _TRAILS_OFF.search(caption.text)
        return has_full_stops

    # A speech recogniser can be asked for a segment for each word.
    are_words = len(captions) > 3 and share(" " not in each.text for each in captions) > 0.9
    stops = (regex.search(rf"(?![?!…]){FINAL_MARK}", each.text) for each in captions)
    has_full_stops = share(stops) >= _LEAST_PUNCTUATED
    # Some styles leave out the full stop at a caption's end. Then a capital starts a sentence.
    closes_sentences = (
        share(is_closed(a) for a, b in pairwise(captions) if b.text[:1].isupper()) > 0.5
    )
    return [goes_on(*pair) for pair in pairwise(captions)]
