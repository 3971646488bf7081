"""Building words from the lines of an interlinear gloss, for Toolbox, ELAN and tables."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from wsparse.corpus.formats.glossed.alignment import (
    cells_under,
    hyphenated,
    morphemes_under,
    tokens_of,
)
from wsparse.corpus.formats.glossed.morphemes import (
    GLOSS,
    JOINERS,
    LEMMA,
    TAG,
    Morpheme,
    analysed,
    known_tag,
    split_at_hyphens,
)
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.words import Word, as_written, is_punctuation, with_marks_apart

UNALIGNED = "kept a line as a comment, since it does not line up with the one that it annotates"
_TIER_NAMES = {"gloss": GLOSS, "tag": TAG, "lemma": LEMMA}
_SENTENCE_MARKS = re.compile(r'(?<!\S)["“„«¿¡]++(?=\S)|(?<=\S)["”».,;!?…]++(?!\S)')


@dataclass
class Field:
    """One line of an interlinear gloss, with the name of its tier."""

    marker: str
    value: str
    line: int


def words_of_lines(
    text: str,
    lines: Mapping[str, str],
    line: int,
    notes: list[tuple[str, str]],
    document: Document,
) -> list[Word]:
    """The words of `text`, from lines that are named `word`, `morph`, `gloss`, `tag` and `lemma`.

    A line that cannot be aligned is added to `notes`. If no line is about words, there are none.
    """
    fields = {role: Field(role, value, line) for role, value in lines.items() if value.strip()}
    words, breaks = fields.pop("word", Field("word", text, line)), fields.pop("morph", None)
    if breaks and len(tokens_of(words.value)) < min(2, len(hyphenated(tokens_of(breaks.value)))):
        words = breaks  # there is no text, or its script has no spaces
    elif breaks:  # some files repeat the sentence's punctuation among the morphemes
        breaks.value = _SENTENCE_MARKS.sub("", breaks.value)
    if len(tokens_of(words.value)) > 2:  # one value under many words is about the whole sentence
        notes += [(x, fields.pop(x).value) for x in list(fields) if " " not in fields[x].value]
    if not (fields or breaks) and words.value == text:
        return []
    tiers = {_TIER_NAMES[role]: [field] for role, field in fields.items()}
    found, unaligned = aligned_words(words, [breaks] if breaks else [], tiers, defaultdict(Counter))
    for field in unaligned:
        document.note(UNALIGNED, line, field.marker)
        notes.append((field.marker, field.value))
    return found if words.value == text else as_written(found, text, notes)


def aligned_words(
    text: Field,
    breaks: list[Field],
    tiers: Mapping[str, list[Field]],
    counts: Mapping[str, Counter[str]],
) -> tuple[list[Word], list[Field]]:
    """The analysed words of `text`, and the lines that do not line up with them.

    Args:
        text: The line of words.
        breaks: The lines of their morphemes; `[text]` if that line has the morphemes itself.
        tiers: The other lines, by their names in MISC. Each annotates morphemes or words.
        counts: For each marker, how often each value occurs through the file.
    """
    joined = " ".join(field.value for field in breaks)
    morphemes = [Morpheme(form) for form in tokens_of(joined)]
    forms, ranges = _forms(text.value, joined, is_own=breaks == [text])
    unaligned = [] if ranges else list(breaks)
    words = [Word(form, text.line) for form in forms]
    for name, fields in tiers.items():
        used, cells = _tier_under(breaks if ranges else [], fields, counts[fields[0].marker])
        by_word = _tier_under([text], fields, counts[fields[0].marker])
        total = sum(len(tokens_of(field.value)) for field in fields)
        is_wordwise = total == len(words) != len(morphemes) and not all(cells)
        if cells and not (is_wordwise and by_word[1]):
            for morpheme, cell in zip(morphemes, cells, strict=True):
                morpheme.tiers[name] = cell
        elif len(by_word[1]) == len(words) and (not ranges or total == len(words)):
            used = by_word[0]
            for word, cell in zip(words, by_word[1], strict=True):
                if name == TAG:
                    word.tag = known_tag(cell)
                elif name == LEMMA:
                    word.lemma = cell
                else:
                    word.misc["Gloss" if name == GLOSS else name] = cell
        unaligned += [field for field in fields if field not in used]
    parts = [[morphemes[place] for place in each] for each in ranges] or [[] for _ in words]
    return [x for pair in zip(words, parts, strict=True) for x in word_tokens(*pair)], unaligned


def _forms(text: str, breaks: str, is_own: bool) -> tuple[list[str], list[range]]:
    """The words, and the indices of each one's morphemes. If `is_own`, those spell the words."""
    if not is_own:
        return tokens_of(text), (morphemes_under(text, breaks) if breaks else None) or []
    tokens = tokens_of(breaks)
    starts = hyphenated(tokens)
    ranges = [range(*pair) for pair in zip(starts, [*starts[1:], len(tokens)], strict=True)]
    return ["".join(tokens[place] for place in each) for each in ranges], ranges


def _tier_under(
    uppers: list[Field], fields: list[Field], counts: Counter[str]
) -> tuple[list[Field], list[str]]:
    """The fields that line up with `uppers`, and their cells; nothing if none do."""
    if uppers and len(uppers) == len(fields):
        rows = [cells_under(x.value, y.value, counts) for x, y in zip(uppers, fields, strict=True)]
        if all(rows):
            return fields, [cell for row in rows for cell in row or ()]
    wanted = sum(len(tokens_of(upper.value)) for upper in uppers)
    for used in (fields, *([field] for field in fields)):
        if len(cells := [x for field in used for x in tokens_of(field.value)]) == wanted:
            return used, cells
    return [], []


def word_tokens(word: Word, morphemes: list[Morpheme]) -> list[Word]:
    """The analysed word and the punctuation split off it. A mark in its morphemes is a letter."""
    if is_punctuation(word.form):
        word.tag = ""
        return [word]
    morphemes = [x for x in morphemes if not is_punctuation(x.form) or x.form in JOINERS]
    tokens = with_marks_apart(word, "".join(each.form for each in morphemes))
    if morphemes:
        morphemes[-1].form = morphemes[-1].form.rstrip(".,")
    analysed(word, [part for each in morphemes for part in split_at_hyphens(each)])
    return tokens
