"""Reading one tree a sentence off Eisner's chart in torch, be it the best or a drawn one.

An item is known here by its place in `Chart.items`. It can be built in several ways, each from two
parts, and from one way to the next each part moves along a row or a column of the chart.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.eisner.reference.chart import Chart, Semiring

PerSentence = Annotated[Tensor, "1 batch 1"]  # the last axis is for ways, the first for parts


def descend(
    chart: Chart,
    lengths: Annotated[Tensor, "batch"],
    semiring: Semiring,
    quantiles: Annotated[Tensor, "batch 2*node"],
) -> Annotated[Tensor, "batch node"]:
    """The n-th choice takes the first way whose running total reaches `quantiles[:, n]` of all.

    A step opens one complete span, which fixes one arc. A span of width w holds w arcs, so the
    steps of its parts are known at once and no stack is needed.
    """
    nodes, batch = chart.rooted.shape
    node = torch.arange(nodes, device=lengths.device)
    ways, unless_empty = _ways(node)
    sentence = torch.arange(batch, device=lengths.device)[:, None]
    quantile = quantiles.T.contiguous().view(-1, 1, batch, 1).unbind()
    along_rows = node.new_ones(2, 1, 1)
    row_and_column = torch.cat([along_rows[:1], along_rows[:1] * nodes])

    def choose(options: Tensor, last: PerSentence, number: int) -> PerSentence:
        """Whatever stands after the `last` option cannot be chosen, so it needs no mask."""
        running = semiring.running_total(options, 2)
        return torch.searchsorted(running, running.gather(2, last).mul_(quantile[number]))

    def take_apart(item: PerSentence, moves: Tensor, number: int) -> tuple[Tensor, ...]:
        """The two parts of `item`, the way that was chosen, and the last way there was."""
        firsts, last = ways.gather(1, item.expand(3, -1, -1)).split_with_sizes((2, 1))
        # No span is wider than the steps left. To repeat a narrow one's last way spares the cache.
        each = torch.minimum(node[: nodes - 1 - number // 2], last)
        cells = sentence.add(firsts, alpha=batch).addcmul(each, moves, value=batch)
        parts = chart.items.take(cells)
        way = choose(semiring.times(*parts.split_with_sizes((1, 1))), last, number)
        return firsts.addcmul_(way, moves), way, last

    lengths = lengths.long().clamp(min=1).view(1, batch, 1)
    root = choose(chart.rooted.T[None].clone(memory_format=torch.contiguous_format), lengths, 0)
    root, none = root.clamp_(min=1), torch.zeros_like(lengths)
    agenda = lengths.new_zeros(nodes + 1, batch, 1)  # the span that each step opens

    def schedule(step: int, spans: list[Tensor], delays: list[PerSentence]) -> None:
        items = unless_empty.take(torch.cat(spans))
        agenda[step + 1 :].scatter_add_(0, torch.cat([none, *delays]), items)

    schedule(0, [root * nodes + 1, root * nodes + lengths], [root - 1])
    arcs = [none]
    for step, span in enumerate(agenda.split(1)[1 : nodes - 1], 1):
        arc, beyond = take_apart(span, row_and_column, 2 * step)[0].split_with_sizes((1, 1))
        halves, split, last_split = take_apart(arc, along_rows, 2 * step + 1)
        schedule(step, [halves, beyond], [split, last_split])
        arcs.append(arc)
    found = torch.cat(arcs)[:, :, 0].T
    return found.new_zeros(batch, nodes).scatter_(1, found % nodes, found // nodes % nodes)


def _ways(
    end: Annotated[Tensor, "node"],
) -> tuple[Annotated[Tensor, "3 item 1"], Annotated[Tensor, "head end"]]:
    """Each item's two parts in its first way, and the number of its last; and the complete items.

    Item 0 stands for all empty spans, and is built from itself alone.
    """
    nodes, head = len(end), end[:, None]
    low, high = torch.minimum(head, end), torch.maximum(head, end)
    dependent, last = low + (end > head), high - low - 1
    ways = (  # a complete span is an arc and what lies beyond it; an arc is two halves
        *((nodes + head) * nodes + dependent, low * nodes + low),
        *(dependent * nodes + end, high * nodes + low + 1),
        *(last, last),
    )
    return (torch.stack(ways) * (high > low)).view(3, -1, 1), (head * nodes + end) * (high > low)
