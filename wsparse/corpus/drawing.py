"""Trees as SVG, for reports and notebooks. All text is escaped."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from html import escape
from itertools import accumulate
from typing import Any

_INK, _FAINT, _WRONG, _MISLABELLED, _GOLD = (
    "currentColor",
    "#8a8f98",
    "#d1242f",
    "#bf8700",
    "#1a7f37",
)
_LEVEL, _ROW = 20, 34


def arc_levels(heads: Sequence[int]) -> list[int]:
    """How high each word's arc runs, from 1, to clear the shorter arcs that it overlaps."""
    levels, skyline = [0] * len(heads), [0] * (len(heads) + 1)
    for word in sorted(range(len(heads)), key=lambda word: abs(heads[word] - word - 1)):
        if heads[word] > 0:
            low, high = sorted((heads[word], word + 1))
            levels[word] = 1 + max(skyline[low:high], default=0)
            skyline[low:high] = [levels[word]] * (high - low)
    return levels


def arcs_svg(
    forms: Sequence[str],
    tags: Sequence[str],
    heads: Sequence[int],
    labels: Sequence[str],
    wrong_heads: Mapping[int, int] | None = None,
    wrong_labels: Collection[int] = (),
    notes: Sequence[str] = (),
) -> str:
    """Words count from 0 in `wrong_heads`, whose right heads are drawn below the words."""
    wrong_heads = wrong_heads or {}
    widths = [_width(*texts) for texts in zip(forms, tags, labels, strict=True)]
    x = _centres(widths, forms)
    gold = [wrong_heads.get(word, -1) for word in range(len(forms))]
    levels, gold_levels = arc_levels(heads), arc_levels(gold)
    top = max(levels, default=0) + 1
    base, parts = top * _LEVEL + 14, []
    for word, (head, label) in enumerate(zip(heads, labels, strict=True)):
        colour = _WRONG if word in wrong_heads else _MISLABELLED if word in wrong_labels else _INK
        if head >= 0:
            rise = -_LEVEL * (levels[word] or top)
            arc = _arc(x[head - 1] if head else None, x[word], base, rise, label, colour)
            parts.append(f"<g><title>{escape(notes[word])}</title>{arc}</g>" if notes else arc)
        parts += [
            _text(x[word], base + 18, forms[word], 15),
            _text(x[word], base + 34, tags[word], 10, _FAINT),
        ]
        if word in wrong_heads:
            start = x[gold[word] - 1] if gold[word] else None
            drop = 12 * (gold_levels[word] or 1)
            parts.append(_arc(start, x[word], base + 42, drop, "" if start else "root", _GOLD))
    return _svg(sum(widths), base + 58 + 12 * max(gold_levels, default=0), parts)


def phrase_svg(tree: Any, wrong: Collection[int] = ()) -> str:
    """Draw a tree of nodes that have a `label`, and `children` or a `word`.

    `wrong` holds the `id` of each node to mark.
    """
    leaves = list(tree.leaves())
    widths = [_width(leaf.word, leaf.label) + 12 for leaf in leaves]
    centres, parts = iter(_centres(widths, [leaf.word for leaf in leaves])), []

    def draw(node: Any, y: int) -> tuple[float, int]:
        if node.children:
            below = [draw(child, y + _ROW) for child in node.children]
            x, bottom = (below[0][0] + below[-1][0]) / 2, max(bottom for _, bottom in below)
            lines = "".join(f"M{x:.0f} {y + 5}L{end:.0f} {y + _ROW - 12}" for end, _ in below)
            parts.append(f'<path d="{lines}" fill="none" stroke="{_FAINT}"/>')
        else:
            x, bottom = next(centres), y + 28
            parts.append(_text(x, y + 18, node.word, 15))
        colour = _WRONG if id(node) in wrong else _INK if node.children else _FAINT
        parts.append(_text(x, y, node.label, 11, colour))
        return x, bottom

    return _svg(sum(widths), draw(tree, 14)[1], parts)


def columns_of(text: str) -> int:
    """How many terminal columns `text` takes."""
    visible = [letter for letter in text if unicodedata.category(letter) not in ("Mn", "Cf")]
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in visible)


def _width(form: str, *small_texts: str) -> float:
    return max(9.0 * columns_of(form), *(6.5 * len(text) for text in small_texts), 30) + 14


def _centres(widths: Sequence[float], forms: Sequence[str]) -> list[float]:
    """Words run from right to left if most of their letters do."""
    centres = [end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True)]
    directions = [unicodedata.bidirectional(letter) for form in forms for letter in form]
    if directions.count("R") + directions.count("AL") > directions.count("L"):
        return [sum(widths) - centre for centre in centres]
    return centres


def _arc(start: float | None, end: float, base: int, rise: int, label: str, colour: str) -> str:
    y, turn = base + rise, 6 if rise > 0 else -6
    if start is None:
        line, middle = f"M{end:.0f} {y}V{base}", end
    else:
        side = 6 if end > start else -6
        line = f"M{start + side:.0f} {base}V{y - turn}q0 {turn} {side} {turn}"
        line, middle = (
            f"{line}H{end - side:.0f}q{side} 0 {side} {-turn}V{base}",
            (start + end + side) / 2,
        )
    path = f'<path d="{line}m-3 {turn}l3 {-turn}l3 {turn}" fill="none" stroke="{colour}"/>'
    return path + _text(middle, y + 11 if rise > 0 else y - 3, label, 10, colour)


def _text(x: float, y: float, text: str, size: int, colour: str = _INK) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" fill="{colour}">{escape(text)}</text>'


def _svg(width: float, height: float, parts: list[str]) -> str:
    style = 'font-family="system-ui, sans-serif" text-anchor="middle" style="max-width:none"'
    svg = f'<svg width="{width:.0f}" height="{height:.0f}" {style}>{"".join(parts)}</svg>'
    return f'<div style="overflow-x:auto">{svg}</div>'
