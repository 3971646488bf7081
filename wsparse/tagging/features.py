"""What the tagger sees of a word: its spelling, its habits in the text, and its neighbours."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import regex
import torch
from torch import Tensor

from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.distribution import Distribution
from wsparse.tagging.linear import Template, paired, shifted

Encode = Callable[[TokenTable], Annotated[Tensor, "word width"]]

# How far each kind of weight may grow: the spreads of their Gaussian priors. They were tuned on
# languages that docs/plain_text.md does not score, but the encoder's on Kazakh. Stored weights are
# read against these features and scales, so any change to them needs a new format version.
_WORD, _SHAPE, _SUFFIX, _STEM, _PREFIX, _INFIX, _SIZE = 2.2, 2.5, 1.3, 1.1, 0.9, 0.6, 0.9
_NEXT_WORD, _NEXT_ENDING = 0.8, 0.6
_VECTOR, _NEXT_VECTOR, _ENCODER = 2.5, 1.2, 0.6

_LONGEST_SUFFIX, _LONGEST_PREFIX, _SHORTEST_STEM, _INFIX_PLACES = 5, 6, 3, 7
_SHAPES = {"A": r"\p{Lu}", "a": r"[\p{L}\p{M}\p{Cf}--\p{Lu}]", "9": r"\p{N}", ".": r"\p{P}"}
_RUN = regex.compile("(?V1s)" + "|".join(f"({each}+)" for each in _SHAPES.values()) + "|(.)")


class Description(NamedTuple):
    templates: list[Template]
    dense: Annotated[Tensor, "word width"]


def shape(form: str) -> str:
    """`Aa` for `Paris`, `9.9` for `3,14`, `.` for punctuation and `$` for a symbol."""
    return "".join([(*_SHAPES, "$")[run.lastindex - 1] for run in _RUN.finditer(form)][:4])


def describe(table: TokenTable, distribution: Distribution, encode: Encode | None) -> Description:
    lowered, shapes = table.forms.map(str.lower), table.forms.map(shape)
    frequency, capitals, vectors = distribution.describe(table, lowered)
    is_first = Column((table.positions == 1).astype(int), ("inner", "first"))
    templates = [
        Template("bias", Column(0 * lowered.ids, ("1",)), _SHAPE),
        Template("word", lowered, _WORD),
        Template("shape", paired(shapes, is_first), _SHAPE),
        Template("capitals", capitals, _SHAPE),
        Template("length", lowered.map(lambda word: str(min(len(word), 8))), _SIZE),
        Template("frequency", frequency, _SIZE),
        *_spelling(lowered),
    ]
    dense = [vectors * _VECTOR]
    endings = lowered.map(lambda word: word[-2:])
    for side in (-1, 1):
        word, ending, outline = (
            shifted(column, side, table.sentence_of) for column in (lowered, endings, shapes)
        )
        templates += [
            Template(f"word {side}", word, _NEXT_WORD),
            Template(f"ending {side}", ending, _NEXT_ENDING),
            Template(f"shape {side}", outline, _NEXT_ENDING),
        ]
        is_there = torch.from_numpy(word.ids < len(lowered.values))
        dense.append(vectors.roll(-side, 0) * (is_there[:, None] * _NEXT_VECTOR))
    if encode:
        dense.append(encode(table).cpu() * _ENCODER)
    return Description(templates, torch.cat(dense, 1))


def _spelling(words: Column) -> list[Template]:
    def piece(start: int | None, stop: int | None, least: int) -> Column:
        pieces = tuple([word[start:stop] if len(word) >= least else "" for word in words.values])
        return Column(words.ids, pieces)

    suffixes = [
        Template("suffix", piece(-size, None, size), _SUFFIX)
        for size in range(1, _LONGEST_SUFFIX + 1)
    ]
    prefixes = [
        Template("prefix", piece(None, size, size), _PREFIX if size < _SHORTEST_STEM else _STEM)
        for size in range(1, _LONGEST_PREFIX + 1)
    ]
    # In a word with a chain of suffixes, the one that tells its class may not be the last.
    infixes = [
        Template("infix", piece(-skipped - size, -skipped, skipped + size + 1), _INFIX)
        for size in (2, 3)
        for skipped in range(1, _INFIX_PLACES + 1)
    ]
    return [*suffixes, *prefixes, *infixes]
