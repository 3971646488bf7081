"""The output of morphological analysers: VISL CG-3's cohorts, and Apertium's lexical units."""

import re
from collections.abc import Iterable, Iterator

from wsparse.corpus.formats.lines import markup_name
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.words import Word, ends_before, is_punctuation, sentence_from
from wsparse.corpus.leipzig import features_of
from wsparse.corpus.segments import comment
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError

COHORT = re.compile(r'"<(.+)>"(?:\s(.*))?$')
APERTIUM_UNIT = re.compile(r"\^((?:\\.|[^\\^$])*+)\$")
READING = re.compile(r'(\s+)"(.*?)"(?:\s(.*))?$')
_ARC = re.compile(r"#([0-9]{1,9})(?:->|→)([0-9]{1,9})")
_PIECE = re.compile(
    rf"{APERTIUM_UNIT.pattern}|(\[(?:\\.|[^\\\[\]])*+\])|((?:\\.|[^\s\\^$])(?:\\.|[^\s\\^$\[])*+)|(\S)"
)
_ANALYSIS = re.compile(r"(?:\\.|[^\\/<]|<[^<>]*+>|<)++")
_APERTIUM_SENSES = {"prs": "sbjv", "ind": "indf", "pp": "ptcp"}  # where it differs from Leipzig
_AMBIGUOUS = "took the first reading of a word that has several"
_LINES_SAMPLED = 300

Item = Word | str | None  # a word, a comment, or the end of a sentence


def read_stream(
    document: Document, format: str, trees: bool, numbers: Iterator[int]
) -> Iterator[Sentence]:
    """Yield the sentences of an analyser's output. `format` is `cg3` or `apertium`."""
    words: list[Word] = []
    comments: list[str] = []
    for item in _cohorts(document) if format == "cg3" else _units(document):
        if words and (item is None or (isinstance(item, Word) and _starts_sentence(words, item))):
            _number_heads(words, document, trees)
            yield sentence_from(words, comments, document.name, next(numbers), trees)
            words, comments = [], []
        if isinstance(item, Word):
            words.append(item)
        elif item:
            comments.append(item)


def _starts_sentence(words: list[Word], word: Word) -> bool:
    """Whether `word` starts a sentence: ids restart, or no arc crosses a final mark before it."""
    is_numbered = "Id" in word.misc and "Id" in words[-1].misc
    if is_numbered and int(word.misc["Id"]) <= int(words[-1].misc["Id"]):
        return True
    is_after_stop = ends_before([each.form for each in words[-3:]], word.form)
    return is_after_stop and not (is_numbered and _has_arc_across(words, word))


def _has_arc_across(words: list[Word], word: Word) -> bool:
    """Whether `word` has an earlier head, or an earlier word has its head at `word` or later."""
    own = int(word.misc["Id"])
    return 0 < int(word.head) < own or any(int(each.head or 0) >= own for each in words[-300:])


def _number_heads(words: list[Word], document: Document, trees: bool) -> None:
    """Renumber the heads from 1 within the sentence. A word that is its own head is unattached."""
    ids = [word.misc.pop("Id", "") for word in words]
    places = {"": "", "0": "0"} | {own: str(place) for place, own in enumerate(ids, 1) if own}
    for word, own in zip(words, ids, strict=True):
        if trees and word.head not in places:
            cause = f"the head {word.head} is no word of this sentence"
            raise InputError(cause, document.name, word.line)
        word.head = "" if word.head == own else places.get(word.head, "")


def _apply_reading(word: Word, lemma: str, tags: Iterable[str]) -> None:
    """Fill in `word` from one reading. The first plain tag is its part of speech."""
    kept = []
    for tag in tags:
        if arc := _ARC.fullmatch(tag):
            word.misc["Id"], word.head = str(int(arc[1])), str(int(arc[2]))
        elif tag.startswith("@") and tag[1:] and not word.label:
            word.label = tag[1:]
        else:
            kept.append(tag)
    plain = [tag for tag in kept if tag[0] not in '<@"*?' and "/" not in tag]
    if plain[:1] and plain[0].lower() == "n" and "Prop" in plain:
        plain[0] += ".Prop"
    word.lemma, word.tag = lemma, plain[0] if plain else ""
    word.feats = features_of([[_APERTIUM_SENSES.get(tag, tag) for tag in plain[1:]]])
    if kept != [word.tag]:
        word.misc["Tags"] = ",".join(kept)
    if word.label and not word.head:  # kept in MISC, since parsing overwrites the label
        word.misc["Function"] = word.label


def _cohorts(document: Document) -> Iterator[Item]:
    word, indent = None, ""
    for number, line in enumerate(document.lines, 1):
        if word and (reading := READING.match(line)):
            if not indent:
                indent = reading[1]
                _apply_reading(word, reading[2], (reading[3] or "").split())
            elif len(reading[1]) > len(indent):
                word.misc.setdefault("Subreading", line.strip())
            else:
                document.note(_AMBIGUOUS, number)
            continue
        if word and line.startswith(";"):
            document.note("left out readings that a rule had removed", number)
            continue
        if word:
            yield word
        word, indent = None, ""
        if cohort := COHORT.match(line):
            word = Word(cohort[1], number, misc={"Static": cohort[2] or ""})
        elif not line.strip() or markup_name(line) in ("s", "p") or "STREAMCMD:FLUSH" in line:
            yield None
        elif line.startswith("#"):
            yield None
            yield line.rstrip()
        elif line.lstrip().startswith('"'):
            cause = 'expected a word as "<form>", or under it an indented reading as "lemma" tags'
            raise InputError(cause, document.name, number)
        elif line.strip().replace("\\n", "") != ":":  # HFST's record of a space
            document.note("kept text between cohorts as a comment", number)
            yield comment("between", line)
    yield from (word, None)


def _unescaped(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text)


def _units(document: Document) -> Iterator[Item]:
    start, document = document.peek(_LINES_SAMPLED)
    is_wrapped = any("<sent>" in line for line in start) or all(x.count("^") < 2 for x in start)
    for number, line in enumerate(document.lines, 1):
        words: list[Word] = []
        end = -1
        for piece in _PIECE.finditer(line):
            unit, formatting, text, stray = piece.groups()
            if stray:
                cause = f"this {stray} belongs to no whole unit such as ^owls/owl<n><pl>$"
                raise InputError(cause, document.name, number)
            if text in ("[", "]") or (formatting and not formatting[1:-1].strip()):
                continue
            if formatting:
                document.note("left out formatting in square brackets", number)
                continue
            if words:
                words[-1].glued = piece.start() == end
            words.append(Word(_unescaped(text), number) if text else _unit(unit, number, document))
            end = piece.end()
        yield from words
        if not (is_wrapped and line.strip()):
            yield None
    yield None


def _unit(unit: str, number: int, document: Document) -> Word:
    parts = _ANALYSIS.findall(unit)
    if not parts:
        raise InputError("this unit is empty", document.name, number)
    analysis = parts[min(1, len(parts) - 1)]
    first = re.split(r"(?<=>)\+", analysis)[0]
    lemma = _unescaped(re.sub(r"(?<!\\)<[^<>]*>|(?<=>)#", "", first))
    word = Word(_unescaped(parts[0]) if parts[1:] else lemma.removeprefix("*") or lemma, number)
    if len(parts) > 2:
        document.note(_AMBIGUOUS, number)
    elif len(parts) == 1 and not is_punctuation(lemma):
        document.note("took the lemma for the form of a unit that has none", number)
    if not analysis.startswith("*"):
        _apply_reading(word, lemma, re.findall(r"(?<!\\)<([^<>]+)>", first))
    if first != analysis:
        word.misc["Analysis"] = analysis
    return word
