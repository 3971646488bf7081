"""Line charts as SVG."""

import math
from collections.abc import Mapping, Sequence
from html import escape

Points = Sequence[tuple[float, float]]
Intervals = Sequence[tuple[float, float, float]]  # an x, and the lowest and highest y

_WIDTH, _HEIGHT = 350, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, _WIDTH - 22, 10, _HEIGHT - 36
_COLOURS = ("#2f7de1", "#e5484d", "#2a9d5c", "#c98a00", "#9561e2", "#7d8590")
_MOST_POINTS, _MOST_DOTS, _LEGEND_ROW = 300, 15, 15
_BAR_GAP, _MOST_SHIFT = 5, 12


def line_chart(
    series: Mapping[str, Points],
    x_label: str,
    ticks: Sequence[str] = (),
    from_zero: bool = False,
    intervals: Mapping[str, Intervals] | None = None,
) -> str:
    """An SVG with a line a series, and a legend of those named. With `ticks`, x indexes them.

    A series may have `intervals`, which are drawn as error bars.
    """
    lines, intervals = {name: _drawable(points) for name, points in series.items()}, intervals or {}
    xs, ys = zip(*[point for line in lines.values() for point in line] or [(0, 0)], strict=True)
    ys += tuple(y for bars in intervals.values() for _, *ends in bars for y in ends)
    first, last = (0, len(ticks) - 1) if ticks else (min(xs), max(xs))
    levels = round_steps(0 if from_zero else min(ys), max(ys))

    def to_x(x: float) -> float:
        return _LEFT + (x - first) / (last - first or 1) * (_RIGHT - _LEFT)

    def to_y(y: float) -> float:
        return _BOTTOM - (y - levels[0]) / (levels[-1] - levels[0]) * (_BOTTOM - _TOP)

    parts = [_text((_LEFT + _RIGHT) / 2, _HEIGHT - 4, x_label)]
    for y in levels:
        parts.append(f'<path d="M{_LEFT} {to_y(y):.0f}H{_RIGHT}" stroke="#8884"/>')
        parts.append(_text(_LEFT - 6, to_y(y) + 4, f"{y:,.8g}", "end"))
    marks = [x for x in round_steps(first, last) if first <= x <= last and x == round(x)]
    for x, tick in enumerate(ticks) if ticks else [(int(x), f"{x:,.0f}") for x in marks]:
        parts.append(_text(to_x(x), _BOTTOM + 15, tick))
    height = _HEIGHT
    for number, (name, line) in enumerate(lines.items()):
        colour = _COLOURS[number % len(_COLOURS)]
        # Side by side, so that the bars of several series do not hide each other.
        shift = (
            min(_BAR_GAP, _MOST_SHIFT / len(lines))
            * (number - (len(lines) - 1) / 2)
            * bool(intervals)
        )
        parts.append(_line([(to_x(x) + shift, to_y(y)) for x, y in line], colour))
        for at, low, high in intervals.get(name, ()):
            bar = f"M{to_x(at) + shift - 2:.1f} {to_y(low):.1f}h4m-2 0V{to_y(high):.1f}m-2 0h4"
            parts.append(f'<path d="{bar}" fill="none" stroke="{colour}"/>')
        if name:
            height += _LEGEND_ROW
            parts.append(_text(_LEFT, height, name, "start", colour))
    size = f'width="{_WIDTH}" height="{height + 4}"'
    return f'<svg {size} font-size="11" overflow="visible" role="img">{"".join(parts)}</svg>'


def round_steps(low: float, high: float) -> list[float]:
    """A few evenly spaced round numbers that reach from `low` to `high`."""
    if math.isclose(low, high, rel_tol=1e-6, abs_tol=1e-12):
        margin = abs(low) / 10 if abs(low) > 1e-9 else 1
        low, high = low - margin, high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * 5.001 >= high - low)
    return [n * step for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _drawable(points: Points) -> Points:
    """The finite points, in order, and no more of them than the chart has room for."""
    finite = sorted(point for point in points if math.isfinite(point[1]))
    return [*finite[: -1 : 1 + len(finite) // _MOST_POINTS], *finite[-1:]]


def _line(points: Points, colour: str) -> str:
    places = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    line = f'<polyline points="{places}" fill="none" stroke="{colour}" stroke-width="1.6"/>'
    dots = (f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{colour}"/>' for x, y in points)
    return line + "".join(dots) if len(points) <= _MOST_DOTS else line


def _text(
    x: float, y: float, words: str, anchor: str = "middle", colour: str = "currentColor"
) -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{escape(words)}</text>'
