"""Eisner's chart in torch: filling it, and walking it back down.

`complete[h, e]` covers head `h` with all its descendants on one side, out to word `e`.
`incomplete[h, d]` covers the arc from `h` to `d` with all that lies between them.
The batch is the innermost axis, so that each step is one long vector operation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, NamedTuple

import torch
from torch import Tensor

Square = Annotated[Tensor, "node node batch"]


@dataclass(frozen=True)
class Semiring:
    zero: float
    one: float
    times: Callable[[Tensor, Tensor], Tensor]
    total: Callable[..., Tensor]  # takes `dim`


REAL = Semiring(0.0, 1.0, torch.mul, torch.sum)
LOG = Semiring(-torch.inf, 0.0, torch.add, torch.logsumexp)
MAX = Semiring(-torch.inf, 0.0, torch.add, torch.amax)


class Chart(NamedTuple):
    complete: Square
    incomplete: Square
    rooted: Annotated[Tensor, "node batch"]  # the trees in which each word is under the root


def _diagonal(table: Square, width: int, row: int, column: int) -> Annotated[Tensor, "span batch"]:
    """`table[start + row, start + column]` for each span of `width`."""
    return _stripe(table, width, row, column, down=False)[:, 0]


def _stripe(
    table: Square, width: int, row: int, column: int, down: bool
) -> Annotated[Tensor, "span split batch"]:
    """For each span, `width` cells from `table[start + row, start + column]`, down or across."""
    nodes, _, batch = table.shape
    step = (nodes + 1) * batch
    return table.as_strided(
        (nodes - 1 - width, width, batch),
        (step, nodes * batch if down else batch, 1),
        step + (row * nodes + column) * batch,
    )


def _halves(complete: Square, width: int) -> tuple[Tensor, Tensor]:
    """The two complete spans that face each other under an arc of `width`."""
    return _stripe(complete, width, 0, 0, False), _stripe(complete, width, width, 1, False)


def _parts(complete: Square, incomplete: Square, width: int, head: int) -> tuple[Tensor, Tensor]:
    """The last arc of a complete span and what lies beyond it. `head` is 0 or `width`."""
    first = int(head == 0)
    return (
        _stripe(incomplete, width, head, first, False),
        _stripe(complete, width, first, width - head, True),
    )


def _last_column(table: Square, lengths: Tensor) -> Annotated[Tensor, "node 1 batch"]:
    """An index of the column of each sentence's last word."""
    return lengths.expand(len(table), 1, -1)


def fill(weights: Square, lengths: Annotated[Tensor, "batch"], semiring: Semiring) -> Chart:
    nodes = len(weights)
    weights = weights.contiguous()
    complete, incomplete = (torch.full_like(weights, semiring.zero) for _ in range(2))
    complete.diagonal().fill_(semiring.one)
    times, total = semiring.times, partial(semiring.total, dim=1)
    for width in range(1, nodes - 1):
        between = total(times(*_halves(complete, width)))
        for head in (0, width):
            cells = (width, head, width - head)
            _diagonal(incomplete, *cells).copy_(times(between, _diagonal(weights, *cells)))
            spans = total(times(*_parts(complete, incomplete, width, head)))
            _diagonal(complete, *cells).copy_(spans)
    right = complete.gather(1, _last_column(complete, lengths))[:, 0]
    rooted = times(times(complete[:, 1], right), weights[0])
    node = torch.arange(nodes, device=weights.device)[:, None]
    rooted = rooted.masked_fill((node == 0) | (node > lengths), semiring.zero)
    return Chart(complete, incomplete, rooted)


def arc_shares(chart: Chart, lengths: Annotated[Tensor, "batch"]) -> Square:
    """Arc marginals from a chart in the log semiring: each item hands its share to its parts."""
    complete, arcs = torch.zeros_like(chart.complete), torch.zeros_like(chart.complete)
    arcs[0] = chart.rooted.softmax(0).nan_to_num()
    complete[:, 1] += arcs[0]
    complete.scatter_add_(1, _last_column(complete, lengths), arcs[0][:, None])

    def hand_down(share: Tensor, scores: tuple[Tensor, Tensor], to: tuple[Tensor, Tensor]) -> None:
        shares = share[:, None] * torch.add(*scores).softmax(1).nan_to_num()
        for part in to:
            part += shares

    for width in range(len(arcs) - 2, 0, -1):
        for head in (0, width):
            hand_down(
                _diagonal(complete, width, head, width - head),
                _parts(chart.complete, chart.incomplete, width, head),
                _parts(complete, arcs, width, head),
            )
        either_way = _diagonal(arcs, width, 0, width) + _diagonal(arcs, width, width, 0)
        hand_down(either_way, _halves(chart.complete, width), _halves(complete, width))
    return arcs


def descend(
    chart: Chart,
    lengths: Annotated[Tensor, "batch"],
    semiring: Semiring,
    choose: Callable[[Annotated[Tensor, "batch node"], int], Annotated[Tensor, "batch"]],
) -> Annotated[Tensor, "batch node"]:
    """Read one tree a sentence off the chart. `choose(options, n)` makes the n-th choice.

    A step opens one complete span, which fixes one arc. A span of width w holds w arcs, so the
    steps of its parts are known at once and no stack is needed.
    """
    nodes, batch = chart.rooted.shape
    node = torch.arange(nodes, device=lengths.device)
    first_row = torch.arange(batch, device=lengths.device) * nodes
    by_head, by_end, arcs = (
        table.reshape(batch * nodes, nodes)
        for table in (
            chart.complete.permute(2, 0, 1),
            chart.complete.permute(2, 1, 0),
            chart.incomplete.permute(2, 0, 1),
        )
    )
    from_next = by_head.roll(-1, 1)
    is_before = torch.arange(nodes + 1, device=lengths.device)[:, None] > node  # [position, node]
    heads = lengths.new_zeros(batch, nodes)
    agenda = lengths.new_zeros(batch, nodes + 1)  # spans as head * nodes + end; step 0 is a bin

    def schedule(step: int, span_heads: list[Tensor], span_ends: list[Tensor]) -> None:
        head, end = torch.stack(span_heads, 1), torch.stack(span_ends, 1)
        widths = (head - end).abs()
        steps = (widths.cumsum(1) - widths + (step + 1)).clamp_(max=nodes) * (widths > 0)
        agenda.scatter_(1, steps, head * nodes + end)

    def pick(left: Tensor, right: Tensor, low: Tensor, stop: Tensor, choice: int) -> Tensor:
        outside = is_before.index_select(0, low) == is_before.index_select(0, stop)
        return choose(semiring.times(left, right).masked_fill_(outside, semiring.zero), choice)

    root = choose(chart.rooted.T, 0).clamp(min=1)
    schedule(0, [root, root], [torch.ones_like(root), lengths])
    for step in range(1, nodes - 1):
        head, end = agenda[:, step] // nodes, agenda[:, step] % nodes
        rightward = (end > head).long()
        dependent = pick(
            arcs.index_select(0, first_row + head),
            by_end.index_select(0, first_row + end),
            torch.minimum(head, end) + rightward,
            torch.maximum(head, end) + rightward,
            2 * step,
        )
        heads.scatter_(1, dependent[:, None], head[:, None])
        low, high = torch.minimum(head, dependent), torch.maximum(head, dependent)
        split = pick(
            by_head.index_select(0, first_row + low),
            from_next.index_select(0, first_row + high),
            low,
            high,
            2 * step + 1,
        )
        # A finished sentence has the empty span (0, 0) here, and schedules only empty spans.
        schedule(step, [low, high, dependent], [split, torch.minimum(split + 1, high), end])
    heads[:, 0] = 0
    return heads
