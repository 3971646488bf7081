"""The kinds of text that UDPipe's protocol takes and gives."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from wsparse.corpus.formats.conllu import format_conllu, read_numbered
from wsparse.corpus.formats.plain_text import read_plain_text
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.segments import Split, split_segments
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.spacing import misc_of, text_of, written_tokens
from wsparse.errors import require
from wsparse.tagging.tokenizer.tokens import rebuilt_text

_SOURCE = "data"  # what messages call the text
_TOKENIZER_OPTIONS = ("presegmented", "normalized_spaces", "ranges")
_INNER_SPACE = "\N{NO-BREAK SPACE}"  # in the horizontal format, a space within a word
_SPACING = ("SpacesAfter=", "SpacesBefore=", "SpacesInToken=")


def tokenized(text: str, options: str, split: Split) -> list[Sentence]:
    """Split plain text. `options` are those of UDPipe's tokenizer, joined by semicolons."""
    chosen = {each.partition("=")[0] for each in options.split(";") if each}
    known = ", ".join(_TOKENIZER_OPTIONS)
    for option in chosen:
        require(option in _TOKENIZER_OPTIONS, f"the tokenizer's options are {known}; not {option}")
    mode = "lines" if "presegmented" in chosen else "prose"
    sentences = list(
        split_segments(read_plain_text(Document.of_text(_SOURCE, text), mode, False), split)
    )
    if "normalized_spaces" in chosen:
        sentences = [_with_token_misc(each, _without_spacing) for each in sentences]
    return _with_ranges(sentences, text) if "ranges" in chosen else sentences


def read(text: str, format: str) -> list[Sentence]:
    """Read text that is split already."""
    document = Document.of_text(_SOURCE, text)
    if format == "conllu":
        return list(read_numbered(document, "conllu", True))
    require(format in _WORDS, f"the inputs are conllu, {', '.join(_WORDS)}; not {format}")
    sentences = filter(None, _WORDS[format](document.lines))
    return [
        replace(Sentence.from_tagged((x, BLANK) for x in forms), source=_SOURCE, number=number)
        for number, forms in enumerate(sentences, 1)
    ]


def writer_for(format: str) -> Callable[[Sentence], str]:
    require(format in _WRITERS, f"the outputs are {', '.join(_WRITERS)}; not {format}")
    return _WRITERS[format]


def _horizontal_words(lines: Iterable[str]) -> Iterator[list[str]]:
    for line in lines:
        forms = (form.replace(_INNER_SPACE, " ").strip() for form in re.split("[ \t]", line))
        yield list(filter(None, forms))


def _vertical_words(lines: Iterable[str]) -> Iterator[list[str]]:
    for is_filled, forms in groupby((line.partition("\t")[0].strip() for line in lines), bool):
        yield list(forms) if is_filled else []


def _horizontal(sentence: Sentence) -> str:
    return " ".join(form.replace(" ", _INNER_SPACE) for form in sentence.forms) + "\n"


_WORDS = {"horizontal": _horizontal_words, "vertical": _vertical_words}
_WRITERS: dict[str, Callable[[Sentence], str]] = {
    "conllu": format_conllu,
    "horizontal": _horizontal,
    "vertical": lambda sentence: "\n".join(sentence.forms) + "\n\n",
    "plaintext": lambda sentence: rebuilt_text([sentence]),
    "plaintext=normalized_spaces": lambda sentence: text_of(sentence) + "\n",
}


def _with_token_misc(sentence: Sentence, edit: Callable[[str, str], str]) -> Sentence:
    """Give each written token, in order, the MISC that `edit` makes of its form and its MISC."""
    misc, ranges = list(sentence.misc), {}
    for form, old, words in written_tokens(sentence):
        if len(words) > 1:
            ranges[words[0]] = edit(form, old)
        else:
            misc[words[0]] = edit(form, old)
    other_lines = tuple(
        (before, line if line[0] == "#" else line.rpartition("\t")[0] + "\t" + ranges[before])
        for before, line in sentence.other_lines
    )
    return replace(sentence, misc=tuple(misc), other_lines=other_lines)


def _without_spacing(_: str, misc: str) -> str:
    return misc_of(item for item in misc.split("|") if not item.startswith(_SPACING))


def _with_ranges(sentences: Sequence[Sentence], text: str) -> list[Sentence]:
    """Add each token's place in the text, in characters."""
    end = 0

    def with_range(form: str, misc: str) -> str:
        nonlocal end
        found = re.compile(r"\s+".join(map(re.escape, form.split(" ")))).search(text, end)
        if not found:
            return misc
        end = found.end()
        return misc_of([misc, f"TokenRange={found.start()}:{end}"])

    return [_with_token_misc(sentence, with_range) for sentence in sentences]
