"""Eisner's chart in torch: filling it, and reading arc marginals off it.

`complete[h, e]` covers head `h` with all its descendants on one side, out to word `e`.
`incomplete[h, d]` covers the arc from `h` to `d` with all that lies between them.
The batch is the innermost axis, so that each step is one long vector operation.
"""

from collections.abc import Callable
from dataclasses import dataclass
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
    running_total: Callable[[Tensor, int], Tensor]


REAL = Semiring(0.0, 1.0, torch.mul, torch.sum, Tensor.cumsum_)
LOG = Semiring(-torch.inf, 0.0, torch.add, torch.logsumexp, torch.logcumsumexp)
MAX = Semiring(-torch.inf, 0.0, torch.add, torch.amax, lambda row, axis: row.cummax(axis).values)


class Chart(NamedTuple):
    items: Annotated[Tensor, "2 node node batch"]  # complete, then incomplete
    rooted: Annotated[Tensor, "node batch"]  # the trees in which each word is under the root


def _stripe(
    table: Square, width: int, row: int, column: int, down: bool
) -> Annotated[Tensor, "span split batch"]:
    """For each span, `width` cells from `table[start + row, start + column]`, down or across."""
    nodes, _, batch = table.shape
    step = (nodes + 1) * batch
    return table.as_strided(
        (nodes - 1 - width, width, batch),
        (step, nodes * batch if down else batch, 1),
        table.storage_offset() + step + (row * nodes + column) * batch,
    )


def _ends(table: Square, width: int) -> Annotated[Tensor, "side span batch"]:
    """The cells of the spans of `width`: those headed on the left, then those on the right."""
    nodes, _, batch = table.shape
    step = (nodes + 1) * batch
    return table.as_strided(
        (2, nodes - 1 - width, batch),
        (width * (nodes - 1) * batch, step, 1),
        table.storage_offset() + step + width * batch,
    )


def _halves(complete: Square, width: int) -> tuple[Tensor, Tensor]:
    """The two complete spans that face each other under an arc of `width`."""
    return _stripe(complete, width, 0, 0, False), _stripe(complete, width, width, 1, False)


def _parts(complete: Square, incomplete: Square, width: int, side: int) -> tuple[Tensor, Tensor]:
    """The last arc of a complete span and what lies beyond it. `side` is as in `_ends`."""
    head, first = side * width, 1 - side
    return (
        _stripe(incomplete, width, head, first, False),
        _stripe(complete, width, first, width - head, True),
    )


def _last_column(table: Square, lengths: Tensor) -> Annotated[Tensor, "node 1 batch"]:
    """An index of the column of each sentence's last word."""
    return lengths.expand(len(table), 1, -1)


def fill(weights: Square, lengths: Annotated[Tensor, "batch"], semiring: Semiring) -> Chart:
    nodes, weights = len(weights), weights.contiguous()
    items = weights.new_full((2, *weights.shape), semiring.zero)
    complete, incomplete = items
    complete.diagonal().fill_(semiring.one)
    times, total = semiring.times, semiring.total
    for width in range(1, nodes - 1):
        between = total(times(*_halves(complete, width)), 1)
        times(between, _ends(weights, width), out=_ends(incomplete, width))
        for side, spans in enumerate(_ends(complete, width).unbind()):
            total(times(*_parts(complete, incomplete, width, side)), 1, out=spans)
    right = complete.gather(1, _last_column(complete, lengths))[:, 0]
    rooted = times(times(complete[:, 1], right), weights[0])
    node = torch.arange(nodes, device=weights.device)[:, None]
    return Chart(items, rooted.masked_fill((node == 0) | (node > lengths), semiring.zero))


def arc_shares(chart: Chart, lengths: Annotated[Tensor, "batch"]) -> Square:
    """Arc marginals from a chart in the log semiring: each item hands its share to its parts."""
    inside, (complete, arcs) = chart.items.unbind(), torch.zeros_like(chart.items)
    arcs[0] = chart.rooted.softmax(0).nan_to_num()
    complete[:, 1] += arcs[0]
    complete.scatter_add_(1, _last_column(complete, lengths), arcs[0][:, None])

    def hand_down(share: Tensor, scores: tuple[Tensor, Tensor], to: tuple[Tensor, Tensor]) -> None:
        shares = share[:, None] * torch.add(*scores).softmax(1).nan_to_num()
        for part in to:
            part += shares

    for width in range(len(arcs) - 2, 0, -1):
        for side, spans in enumerate(_ends(complete, width).unbind()):
            hand_down(
                spans,
                _parts(inside[0], inside[1], width, side),
                _parts(complete, arcs, width, side),
            )
        hand_down(_ends(arcs, width).sum(0), _halves(inside[0], width), _halves(complete, width))
    return arcs
