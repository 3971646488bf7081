"""Eisner's algorithm in torch: the definition that the kernels are tested against.

`complete[h, e]` covers head `h` with all its descendants on one side, out to word `e`.
`incomplete[h, d]` covers the arc from `h` to `d` with all that lies between them.
"""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import torch
from torch import Tensor

from wsparse.kernels.padding import Heads, Lengths, Scores, word_mask

PerSentence = Annotated[Tensor, "batch"]
Options = Annotated[Tensor, "batch node"]  # log weights


class Chart(NamedTuple):
    complete: Annotated[Tensor, "batch head end"]
    incomplete: Scores
    rooted: Options  # the trees in which each word is under the root


def sum_over_trees(
    scores: Scores, lengths: Lengths, with_marginals: bool
) -> tuple[PerSentence, Scores]:
    chart = fill(scores, lengths)
    return chart.rooted.logsumexp(1), _marginals(chart, lengths) if with_marginals else scores[:0]


def best_tree(scores: Scores, lengths: Lengths) -> Heads:
    return _descend(fill(scores, lengths, torch.amax), lengths, lambda ways, _: ways.argmax(1))


def draw_tree(chart: Chart, lengths: Lengths, uniforms: Annotated[Tensor, "batch 2*node"]) -> Heads:
    """Sample a tree. Choice n is the first option whose running share passes `uniforms[:, n]`."""
    nodes = chart.rooted.shape[1]
    up_to = chart.rooted.new_ones(nodes, nodes).triu()  # on a GPU, `cumsum` adds in any order

    def draw(options: Options, choice: int) -> PerSentence:
        shares = options.softmax(1)
        return ((shares @ up_to > uniforms[:, choice, None]) & (shares > 0)).byte().argmax(1)

    return _descend(chart, lengths, draw)


def fill(scores: Scores, lengths: Lengths, total: Callable[..., Tensor] = torch.logsumexp) -> Chart:
    """Run the inside pass, or with `total=torch.amax` the Viterbi pass."""
    batch, nodes, _ = scores.shape
    complete, incomplete = torch.full_like(scores, -torch.inf), torch.full_like(scores, -torch.inf)
    complete.diagonal(dim1=1, dim2=2).zero_()
    for width in range(1, nodes - 1):
        head, end, near, far = _spans(nodes, width, scores.device)
        under = total(complete[:, head, near] + complete[:, end, far], 2, keepdim=True)
        incomplete[:, head, end] = under + scores[:, head, end]
        complete[:, head, end] = total(
            incomplete[:, head, far] + complete[:, far, end], 2, keepdim=True
        )
    sentence = torch.arange(batch, device=scores.device)
    rooted = complete[:, :, 1] + complete[sentence, :, lengths] + scores[:, 0]
    return Chart(complete, incomplete, rooted.masked_fill(~word_mask(lengths, nodes), -torch.inf))


def _spans(nodes: int, width: int, device: torch.device) -> tuple[Tensor, ...]:
    """Each span's head and end, as `[span, 1]`, and its neighbouring words, as `[span, width]`.

    Of two neighbours, `near` is on the side of the head and `far` on that of the end.
    """
    low = torch.arange(1, nodes - width, device=device)[:, None]
    head, end = torch.cat([low, low + width]), torch.cat([low + width, low])
    step = (end - head).sign()
    near = head + step * torch.arange(width, device=device)
    return head, end, near, near + step


def _marginals(chart: Chart, lengths: Lengths) -> Scores:
    """Arc marginals: from the widest down, each item's probability is split among its parts."""
    complete, incomplete, rooted = chart
    batch, nodes = rooted.shape
    spans, arcs = torch.zeros_like(complete), torch.zeros_like(incomplete)
    arcs[:, 0] = rooted.softmax(1).nan_to_num()
    spans[:, :, 1] += arcs[:, 0]
    spans[torch.arange(batch, device=rooted.device), :, lengths] += arcs[:, 0]
    for width in range(nodes - 2, 0, -1):
        head, end, near, far = _spans(nodes, width, rooted.device)
        ways = (incomplete[:, head, far] + complete[:, far, end]).softmax(2).nan_to_num()
        shares = ways * spans[:, head, end]
        arcs[:, head, far] += shares
        spans[:, far, end] += shares
        ways = (complete[:, head, near] + complete[:, end, far]).softmax(2).nan_to_num()
        shares = ways * arcs[:, head, end]
        spans[:, head, near] += shares
        spans[:, end, far] += shares
    return arcs


def _descend(
    chart: Chart, lengths: Lengths, choose: Callable[[Options, int], PerSentence]
) -> Heads:
    """Read a tree off the chart. A step opens one complete span, which fixes one arc.

    A span of width w holds w arcs, so the steps of its parts are known at once: no stack is needed.
    """
    complete, incomplete, rooted = chart
    batch, nodes = rooted.shape
    sentence, node = (torch.arange(size, device=rooted.device) for size in (batch, nodes))
    heads = node.new_zeros(batch, nodes)
    agenda = node.new_zeros(batch, nodes, 2)  # the head and end of the span that each step opens

    def schedule(step: PerSentence, *spans: tuple[PerSentence, PerSentence]) -> None:
        for head, end in spans:  # empty ones go to step 0, which is never taken
            place = (step * (head != end)).clamp(max=nodes - 1)
            agenda[sentence, place] = torch.stack([head, end], 1)
            step = step + (end - head).abs()

    def within(options: Options, low: PerSentence, stop: PerSentence) -> Options:
        return options.masked_fill((node < low[:, None]) | (node >= stop[:, None]), -torch.inf)

    root, first = choose(rooted, 0), torch.ones_like(sentence)
    schedule(first, (root, first), (root, lengths.long()))
    for step in range(1, nodes - 1):
        head, end = (agenda[:, step] * (step < lengths[:, None])).unbind(1)
        start = torch.minimum(head + 1, end)
        ways = incomplete[sentence, head] + complete[sentence, :, end]
        word = choose(within(ways, start, start + (end - head).abs()), 2 * step)
        heads[sentence, word] = head
        low, high = torch.minimum(head, word), torch.maximum(head, word)
        ways = complete[sentence, low] + complete[sentence, high].roll(-1, 1)
        split = choose(within(ways, low, high), 2 * step + 1)
        schedule(first + step, (low, split), (high, split + 1), (word, end))
    return heads * word_mask(lengths, nodes)
