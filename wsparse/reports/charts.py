"""Line charts as SVG."""

from collections.abc import Mapping, Sequence
from html import escape

Points = Sequence[tuple[float, float]]

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM, _RIGHT = 340, 190, 66, 10, 36, 22
_COLOURS = ("#0969da", "#d1242f", "#1a7f37", "#bf8700", "#8250df", "#57606a")


def line_chart(series: Mapping[str, Points], x_label: str, ticks: Sequence[str] = ()) -> str:
    """With `ticks`, x is an index into them. Series with a name get a legend."""
    xs, ys = zip(*(point for points in series.values() for point in points), strict=True)
    bottom, right = _HEIGHT - _BOTTOM, _WIDTH - _RIGHT

    def across(x: float) -> float:
        return _LEFT + (x - min(xs)) / (max(xs) - min(xs) or 1) * (right - _LEFT)

    def up(y: float) -> float:
        return bottom - (y - min(ys)) / (max(ys) - min(ys) or 1) * (bottom - _TOP)

    def text(x: float, y: float, words: str, anchor: str, colour: str = "currentColor") -> str:
        place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
        return f'<text {place} fill="{colour}">{escape(words)}</text>'

    parts = [text((_LEFT + right) / 2, _HEIGHT - 4, x_label, "middle")]
    for y in sorted({min(ys), (min(ys) + max(ys)) / 2, max(ys)}):
        parts.append(f'<path d="M{_LEFT} {up(y):.0f}H{right}" stroke="#8884"/>')
        parts.append(
            text(_LEFT - 6, up(y) + 4, f"{y:,.0f}" if abs(y) >= 1000 else f"{y:.4g}", "end")
        )
    for x, tick in list(enumerate(ticks)) or [(x, f"{x:g}") for x in sorted({min(xs), max(xs)})]:
        parts.append(text(across(x), bottom + 15, tick, "middle"))
    legend = [name for name in series if name]
    for number, (name, points) in enumerate(series.items()):
        colour = _COLOURS[number % len(_COLOURS)]
        line = " ".join(f"{across(x):.1f},{up(y):.1f}" for x, y in points)
        parts.append(
            f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="1.6"/>'
        )
        if len(points) <= 15:
            dots = (f'cx="{across(x):.1f}" cy="{up(y):.1f}"' for x, y in points)
            parts += [f'<circle {dot} r="2.5" fill="{colour}"/>' for dot in dots]
        if name:
            parts.append(text(_LEFT, _HEIGHT + 14 * (number + 1), name, "start", colour))
    size = f'width="{_WIDTH}" height="{_HEIGHT + 15 * len(legend) + 4}"'
    return f'<svg {size} font-size="11" role="img">{"".join(parts)}</svg>'
