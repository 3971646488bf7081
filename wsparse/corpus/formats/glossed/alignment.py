"""Aligning the tiers of Toolbox, which pads them with spaces.

Toolbox counts columns in bytes, characters or visible letters, depending on its version, and
editing leaves many lines misaligned. So hyphens and spelling are used as evidence too.
"""

import re
import unicodedata
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from wsparse.corpus.formats.glossed.morphemes import JOINERS

_TOKEN = re.compile(r"[^ \t]+")
_MEASURES: tuple[Callable[[str], int], ...] = (
    lambda text: len(text.encode()),
    len,
    lambda text: sum(not unicodedata.combining(letter) for letter in text),
)
_MOST_MORPHEMES = 10  # in a word that is matched by its spelling
_MOST_PAIRS = 5_000  # words times morphemes; a longer line is not matched by spelling


def tokens_of(line: str) -> list[str]:
    return _TOKEN.findall(line)


def _starts(line: str, measure: Callable[[str], int]) -> list[int]:
    line, starts, column, end = line.expandtabs(), [], 0, 0
    for token in _TOKEN.finditer(line):
        column += measure(line[end : token.start()])
        starts.append(column)
        end = token.start()
    return starts


def cells_under(upper: str, lower: str, counts: Counter[str]) -> list[str] | None:
    """What `lower` has under each token of `upper`, or None if that is not clear.

    `counts` has how often each value occurs in the lower tier, through the file.
    """
    tokens, wanted = tokens_of(lower), len(tokens_of(upper))
    if len(tokens) == wanted:
        return tokens
    if len(tokens) < wanted:
        parted = [part for token in tokens for part in _split_merged(token, counts)]
        if len(parted) == wanted:
            return parted
    for measure in _MEASURES:
        above, below = _starts(upper, measure), _starts(lower, measure)
        has_gaps, has_spaces = set(below) <= set(above), set(above) <= set(below)
        if above and below and (has_gaps or has_spaces) and below[0] >= above[0]:
            cells: list[list[str]] = [[] for _ in above]
            for start, token in zip(below, tokens, strict=True):
                cells[bisect_right(above, start) - 1].append(token)
            return [" ".join(cell) for cell in cells]
    letters = [any(map(str.isalnum, token)) for token in tokens_of(upper)]
    if sum(letters) == len(tokens):  # punctuation has nothing under it
        rest = iter(tokens)
        return [next(rest) if is_word else "" for is_word in letters]
    return None


def _split_merged(token: str, counts: Counter[str]) -> tuple[str, ...]:
    """Split a token that is two values with no space between: `pronv` is `pron` and `v`."""
    cuts = [(token[:cut], token[cut:]) for cut in range(1, min(len(token), 30))]
    cuts = [pair for pair in cuts if all(part.strip(JOINERS) for part in pair)]
    best = max(cuts, key=lambda pair: min(counts[pair[0]], counts[pair[1]]), default=None)
    return best if best and min(counts[best[0]], counts[best[1]]) > counts[token] else (token,)


def hyphenated(morphemes: Sequence[str]) -> list[int]:
    """The indices of the morphemes that start a word, judged by their hyphens alone."""
    return [
        place
        for place, morpheme in enumerate(morphemes)
        if not place or not (morpheme[0] in JOINERS or morphemes[place - 1][-1] in JOINERS)
    ]


def morphemes_under(text: str, breaks: str) -> list[range] | None:
    """For each word of `text`, the indices of its morphemes in `breaks`; None if unclear."""
    words, morphemes = tokens_of(text), tokens_of(breaks)
    starts = hyphenated(morphemes)
    same_column: set[tuple[int, int]] = set()
    for measure in _MEASURES:
        above, below = _starts(text, measure), _starts(breaks, measure)
        places = {start: place for place, start in enumerate(below)}
        same_column.update((word, places[x]) for word, x in enumerate(above) if x in places)
        if above[:1] == below[:1] and set(above) <= set(below):
            found = [bisect_right(below, start) - 1 for start in above]
            if set(found) <= set(starts):
                return _ranges(found, len(morphemes))
    if len(starts) == len(words) and all(map(_letters, words)):
        return _ranges(starts, len(morphemes))
    if len(words) * len(morphemes) > _MOST_PAIRS:
        return None
    return _by_spelling(words, morphemes, same_column)


def _ranges(starts: list[int], count: int) -> list[range]:
    return [range(*pair) for pair in pairwise([*starts, count])]


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFD", text.casefold())))


def _by_spelling(
    words: list[str], morphemes: list[str], same_column: set[tuple[int, int]]
) -> list[range] | None:
    """Divide the morphemes among the words so that they spell them best. A word may get none.

    This is a dynamic program. `same_column` pairs the words and morphemes that start in one column.
    """
    spellings, starts = list(map(_letters, morphemes)), {*hyphenated(morphemes), len(morphemes)}
    best: dict[int, tuple[float, list[range]]] = {0: (0.0, [])}
    for place, word in enumerate(map(_letters, words)):
        following: dict[int, tuple[float, list[range]]] = {}
        for start, (score, ranges) in best.items():
            for stop in range(start, min(start + _MOST_MORPHEMES, len(morphemes)) + 1):
                total = score + _similarity(word, "".join(spellings[start:stop]))
                if stop > start and spellings[start]:
                    total += 0.5 * (start in starts) + 0.5 * (stop in starts) - 0.7
                    total += 0.3 * ((place, start) in same_column)
                if stop not in following or total > following[stop][0]:
                    following[stop] = (total, [*ranges, range(start, stop)])
        best = following
    return best[len(morphemes)][1] if len(morphemes) in best else None


def _similarity(word: str, spelling: str) -> float:
    """A similarity score of up to 1.5, from shared letters, lengths and first letters."""
    if not word or not spelling:
        return 1.0 if word == spelling else -1.0 * bool(spelling)
    shared = 2 * len(set(word) & set(spelling)) / (len(set(word)) + len(set(spelling)))
    lengths = min(len(word), len(spelling)) / max(len(word), len(spelling))
    return 0.8 * shared + 0.4 * lengths + 0.3 * (word[0] == spelling[0]) if shared else -0.3
