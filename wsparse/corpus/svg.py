"""Trees as SVG, for reports and notebooks. All text is escaped."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from html import escape
from itertools import accumulate
from typing import Any

# Each colour is legible on a light page and on a dark one.
_FOREGROUND, _GREY = "currentColor", "#848b95"
WRONG_HEAD, WRONG_LABEL, GOLD_ARC = "#e5484d", "#c98a00", "#2a9d5c"
_LEVEL, _ROW = 20, 34  # pixels between the levels of arcs, and between the rows of a phrase tree


def arc_levels(heads: Sequence[int]) -> list[int]:
    """How high each word's arc runs, from 1, to clear the shorter arcs that it overlaps."""
    levels, heights = [0] * len(heads), [0] * (len(heads) + 1)
    for word in sorted(range(len(heads)), key=lambda word: abs(heads[word] - word - 1)):
        if heads[word] > 0:
            low, high = sorted((heads[word], word + 1))
            levels[word] = 1 + max(heights[low:high], default=0)
            heights[low:high] = [levels[word]] * (high - low)
    return levels


def arcs_svg(
    forms: Sequence[str],
    tags: Sequence[str],
    heads: Sequence[int],
    labels: Sequence[str],
    wrong_heads: Mapping[int, tuple[int, str]] | None = None,
    wrong_labels: Collection[int] = (),
    notes: Sequence[str] = (),
) -> str:
    """Draw a dependency tree as arcs over its words, which count from 0.

    `wrong_heads` has the right head and label of each misattached word, to draw below the words.
    """
    wrong_heads = wrong_heads or {}
    gold = [wrong_heads.get(word, (-1, "")) for word in range(len(forms))]
    levels, gold_levels = arc_levels(heads), arc_levels([head for head, _ in gold])
    widths = list(map(_width, forms, tags))
    for word, (head, label) in [*enumerate(zip(heads, labels, strict=True)), *wrong_heads.items()]:
        if head > 0 and abs(head - 1 - word) == 1:  # the label has to fit between the two words
            widths[word] = max(widths[word], 2 * _width("", label) - widths[head - 1])
    x = _centres(widths, forms)
    top, bottom = max(levels, default=0) + 1, max(gold_levels, default=0) + 1
    base, parts = top * _LEVEL + 14, []

    def arc(word: int, head: int, label: str, level: int, colour: str) -> str:
        foot = base if level > 0 else base + 42
        return _arc(x[head - 1] if head else None, x[word], foot, -_LEVEL * level, label, colour)

    for word, (head, label) in enumerate(zip(heads, labels, strict=True)):
        colour = WRONG_LABEL if word in wrong_labels else _FOREGROUND
        if word in wrong_heads:
            colour = WRONG_HEAD
            parts.append(arc(word, *gold[word], -(gold_levels[word] or bottom), GOLD_ARC))
        own = _text(x[word], base + 19, forms[word], 15)
        own += _text(x[word], base + 36, tags[word], 10, _GREY)
        own += arc(word, head, label, levels[word] or top, colour) if head >= 0 else ""
        parts.append(f"<g><title>{escape(notes[word])}</title>{own}</g>" if notes else own)
    below = max((gold_levels[word] or bottom for word in wrong_heads), default=0)
    return _svg(sum(widths), base + 58 + _LEVEL * below, parts)


def phrase_svg(tree: Any, wrong: Collection[int] = ()) -> str:
    """Draw a tree of nodes that have a `label`, and `children` or a `word`.

    `wrong` holds the `id` of each node to mark.
    """
    # Left to right, with each node before its children. A loop, as trees can be deep.
    nodes, widths, stack = [], [], [(tree, 14, 0.0)]
    while stack:
        node, y, room = stack.pop()
        nodes.append((node, y))
        # The words under a node make room for its label between them.
        room = max(room, _width(node.word, node.label)) / (len(node.children) or 1)
        stack += [(child, y + _ROW, room) for child in reversed(node.children)]
        widths += [] if node.children else [room]
    centres = _centres(widths, [node.word for node, _ in nodes])
    parts, placed = [], list[float]()
    for node, y in reversed(nodes):
        if node.children:
            ends = [placed.pop() for _ in node.children]
            x = (ends[0] + ends[-1]) / 2
            lines = "".join(f"M{x:.0f} {y + 5}L{end:.0f} {y + _ROW - 12}" for end in ends)
            parts.append(f'<path d="{lines}" fill="none" stroke="{_GREY}"/>')
        else:
            x = centres.pop()
            parts.append(_text(x, y + 18, node.word, 15))
        colour = WRONG_HEAD if id(node) in wrong else _FOREGROUND if node.children else _GREY
        parts.append(_text(x, y, node.label, 11, colour))
        placed.append(x)
    return _svg(sum(widths), max(y for _, y in nodes) + 28, parts)


def columns_of(text: str) -> int:
    """How many terminal columns `text` takes."""
    if text.isascii():
        return len(text)
    visible = [letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me", "Cf")]
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in visible)


def _width(form: str, *small_texts: str) -> float:
    return max(9.0 * columns_of(form), *(6.5 * len(text) for text in small_texts), 30) + 14


def _centres(widths: Sequence[float], forms: Sequence[str]) -> list[float]:
    """The x of each word's centre. Words run from right to left if most of their letters do."""
    centres = [end - width / 2 for end, width in zip(accumulate(widths), widths, strict=True)]
    return [sum(widths) - centre for centre in centres] if is_right_to_left(forms) else centres


def is_right_to_left(forms: Sequence[str]) -> bool:
    """Whether most of the words' letters are of a script that runs from right to left."""
    directions = [unicodedata.bidirectional(letter) for form in forms for letter in form]
    return directions.count("R") + directions.count("AL") > directions.count("L")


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
    if label == "_":  # a treebank without labels
        return path
    return path + _text(middle, y + 11 if rise > 0 else y - 3, label, 10, colour)


def _text(x: float, y: float, text: str, size: int, colour: str = _FOREGROUND) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" fill="{colour}">{escape(text)}</text>'


def _svg(width: float, height: float, parts: list[str]) -> str:
    style = 'font-family="system-ui, sans-serif" text-anchor="middle" style="max-width:none"'
    svg = f'<svg width="{width:.0f}" height="{height:.0f}" {style}>{"".join(parts)}</svg>'
    return f'<div style="overflow-x:auto">{svg}</div>'
