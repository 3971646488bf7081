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
    times: Callable[..., Tensor]
    total: Callable[..., Tensor]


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
            times(between, _diagonal(weights, *cells), out=_diagonal(incomplete, *cells))
            total(
                times(*_parts(complete, incomplete, width, head)), out=_diagonal(complete, *cells)
            )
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
    first_row = torch.arange(batch, device=lengths.device)[:, None] * nodes
    no_later = node <= node[:, None]

    def rows(table: Annotated[Tensor, "batch node node"], kept: Tensor) -> Tensor:
        return torch.where(kept, table, semiring.zero).reshape(-1, nodes)

    # Rows are cut to one side in advance, so the product of two is zero outside their span.
    complete, arcs = (
        table.flatten(0, 1).T.contiguous().view(batch, nodes, nodes) for table in chart[:2]
    )
    last_arcs = torch.cat(
        [
            rows(arcs, no_later),
            rows(complete.mT, no_later.T),
            rows(arcs, no_later.T),
            rows(complete.mT, no_later),
        ]
    )
    halves = torch.cat([rows(complete, no_later.T), rows(complete.roll(-1, 2), ~no_later.T)])
    two_tables = first_row + torch.arange(2, device=lengths.device) * batch * nodes

    def pick(table: Tensor, pairs: Annotated[Tensor, "batch 2"], choice: int) -> Tensor:
        both = table.index_select(0, pairs.flatten()).view(batch, 2, nodes)
        return choose(semiring.times(both[:, 0], both[:, 1]), choice)[:, None]

    agenda = lengths.new_zeros(batch, nodes + 1, 2)  # each step's head and end; step 0 is a bin

    def schedule(step: int, heads_and_ends: list[Tensor]) -> None:
        spans = torch.cat(heads_and_ends, 1).view(batch, -1, 2)
        widths = spans.diff().abs_()
        steps = widths.cumsum(1).sub_(widths).add_(step + 1).clamp_(max=nodes).mul_(widths.bool())
        agenda.scatter_(1, steps.expand(-1, -1, 2), spans)

    heads = lengths.new_zeros(batch, nodes)
    root = choose(chart.rooted.T, 0).clamp(min=1)[:, None]
    schedule(0, [root, torch.ones_like(root), root, lengths[:, None]])
    for step in range(1, nodes - 1):
        span = agenda[:, step]
        head, end = span[:, :1], span[:, 1:]
        dependent = pick(
            last_arcs, (span + two_tables).add_(end > head, alpha=2 * batch * nodes), 2 * step
        )
        heads.scatter_(1, dependent, head)
        low, high = torch.minimum(head, dependent), torch.maximum(head, dependent)
        split = pick(halves, torch.cat([low, high], 1) + two_tables, 2 * step + 1)
        # A finished sentence has the empty span (0, 0) here, and schedules only empty spans.
        schedule(step, [low, split, high, torch.minimum(split + 1, high), dependent, end])
    heads[:, 0] = 0
    return heads
