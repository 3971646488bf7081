"""Praat's TextGrid, in its long and its short text form.

As Praat's manual says under "TextGrid file formats", the data are the numbers, texts and flags that
stand free. All else is a comment, so that one reader serves for both forms.
"""

import re
from collections.abc import Iterator

from wsparse.corpus.formats.sources import Document
from wsparse.corpus.formats.transcripts.tiers import Annotation, Tier
from wsparse.errors import InputError

_TOKEN = re.compile(r'"((?:[^"]|"")*+)"|!.*|[^\s"]++|"')
_NUMBER = re.compile(r"[-+]?[0-9]{1,12}(\.[0-9]*)?([eE]-[0-9]+|[eE]\+?0?[0-9])?")
_TRIGRAPH = re.compile(r"\\\S\S")
_FLAGS = ("<exists>", "<absent>")


class _Values:
    """A reader of the file's numbers, texts and flags, one after another."""

    def __init__(self, document: Document) -> None:
        self._name, self.line = document.name, 1
        self._tokens = self._scan("\n".join(document.lines))

    def _scan(self, text: str) -> Iterator[str | float]:
        position = 0
        for token in _TOKEN.finditer(text):
            self.line += text.count("\n", position, token.start())
            position = token.start()
            if token[0] == '"':
                raise InputError("a quote is never closed", self._name, self.line)
            if token[1] is not None:
                yield token[1].replace('""', '"')
            elif _NUMBER.fullmatch(token[0]):
                yield float(token[0])
            elif token[0] in _FLAGS:
                yield token[0]

    def text(self, what: str) -> str:
        value = next(self._tokens, None)
        if not isinstance(value, str):
            raise self._fault(f"{what} in quotes", value)
        return value

    def number(self, what: str) -> float:
        value = next(self._tokens, None)
        if not isinstance(value, float):
            raise self._fault(what, value)
        return value

    def time(self) -> int:
        return round(1000 * self.number("a time"))

    def end(self) -> None:
        if (value := next(self._tokens, None)) is not None:
            raise self._fault("the end of the file, going by the sizes above", value)

    def _fault(self, wanted: str, found: object) -> InputError:
        instead = "the file ends" if found is None else f"found {found!r:.40}"
        return InputError(f"expected {wanted}, but {instead}", self._name, self.line)


def textgrid_tiers(document: Document) -> list[Tier]:
    values = _Values(document)
    if (
        not values.text("ooTextFile").startswith("ooTextFile")
        or values.text("TextGrid") != "TextGrid"
    ):
        raise InputError("this is no TextGrid of Praat's", document.name, 1)
    values.time(), values.time()
    has_tiers = values.text("<exists>") == "<exists>"
    tiers = []
    for _ in range(int(values.number("the number of tiers")) if has_tiers else 0):
        has_points = values.text("a tier's class") != "IntervalTier"
        tier = Tier(values.text("a tier's name"), may_be_speech=not has_points)
        values.time(), values.time()
        for _ in range(int(values.number("a tier's size"))):
            start = values.time()
            end = start if has_points else values.time()
            if text := " ".join(values.text("a text").split()):
                tier.annotations.append(Annotation(text, values.line, start, end))
        tiers.append(tier)
    values.end()
    for each in (x for tier in tiers for x in tier.annotations if _TRIGRAPH.search(x.text)):
        cause = r"kept Praat's codes for letters, such as \ng: convert them to Unicode in Praat"
        document.note(cause, each.line)
    return tiers
