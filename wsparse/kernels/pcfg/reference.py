"""Inside-outside and Viterbi in torch. The outside pass is the gradient of the inside pass.

A chart is a list with a tensor for each width so far, from 1, whose axes begin "batch start". Each
span's inside scores are kept relative to their largest, whose logarithm is the span's scale, so
float32 serves for sentences of any length. Viterbi's weights are logarithms.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import torch
from torch import Tensor
from torch.nn.functional import pad

from wsparse.kernels.pcfg.grammar import NEGLIGIBLE, NO_SCALE, ROOT, Derivations, Grammar

BySplit = Annotated[Tensor, "split batch start ..."]
ByPair = Annotated[Tensor, "batch start pair"]


def _split_parts(chart: list[Tensor]) -> tuple[BySplit, BySplit]:
    """The left and the right part of each span of the next width."""
    starts = chart[-1].shape[1] - 1
    left = torch.stack([cells[:, :starts] for cells in chart])
    return left, torch.stack([cells[:, -starts:] for cells in reversed(chart)])


def _child_pairs(
    grammar: Grammar,
    words: Annotated[Tensor, "batch word symbol"],
    chart: list[Annotated[Tensor, "batch start phrase"]],
    nothing: float,
) -> tuple[tuple[BySplit, BySplit], tuple[ByPair, ByPair]]:
    """The children's scores: of pairs of phrases, and of pairs with a preterminal at an edge."""
    left, right = _split_parts(chart)
    free, tied = grammar.pairs[: grammar.phrase_pairs], grammar.pairs[grammar.phrase_pairs :]
    anywhere = left.index_select(-1, free[:, 0]), right.index_select(-1, free[:, 1])
    # A phrase beside a preterminal takes all the other words.
    starts, phrases = left.shape[2], grammar.phrases
    first = torch.cat([left[-1], words[:, :starts, phrases:]], -1).index_select(-1, tied[:, 0])
    second = torch.cat([right[0], words[:, -starts:, phrases:]], -1).index_select(-1, tied[:, 1])
    if len(chart) > 1:
        first = first.masked_fill((tied >= phrases).all(1), nothing)
    return anywhere, (first, second)


def expected_preterminals(
    grammar: Grammar,
    emissions: Annotated[Tensor, "batch word preterminal"],
    lengths: Annotated[Tensor, "batch"],
) -> tuple[Annotated[Tensor, "batch"], Annotated[Tensor, "batch word preterminal"]]:
    with torch.enable_grad(), _sums_in_fixed_order():
        totals = _log_partition(grammar, emissions.requires_grad_(), lengths)
        (outside,) = torch.autograd.grad(totals.sum(), emissions)
    return totals.detach(), torch.where(emissions > 0, outside * emissions.detach(), 0)


@contextmanager
def _sums_in_fixed_order() -> Iterator[None]:
    """Make torch deterministic: a GPU would use atomics in `index_add` and in gradients."""
    before = torch.get_deterministic_debug_mode()
    torch.set_deterministic_debug_mode("error")
    try:
        yield
    finally:
        torch.set_deterministic_debug_mode(before)


def _log_partition(grammar: Grammar, emissions: Tensor, lengths: Tensor) -> Tensor:
    words, scale = _sum_with_unary(grammar, pad(emissions, (grammar.phrases, 0)))
    inside, scales = [words[..., : grammar.phrases]], [scale]
    word_first = grammar.pairs[grammar.phrase_pairs :, 0] >= grammar.phrases
    for _ in range(1, emissions.shape[1]):
        by_split = torch.add(*_split_parts(scales))
        scale = by_split.amax(0)
        factors = (by_split - scale).exp().float()[..., None]
        anywhere, at_an_edge = _child_pairs(grammar, words, inside, 0.0)
        middle = (anywhere[0] * anywhere[1] * factors).sum(0)
        edge_factors = torch.where(word_first, factors[0], factors[-1])
        pairs = torch.cat([middle, at_an_edge[0] * at_an_edge[1] * edge_factors], -1)
        by_rule = pairs.index_select(-1, grammar.pair_of) * grammar.weights
        direct = pairs.new_zeros(*scale.shape, grammar.phrases)
        cells, own_scale = _sum_with_unary(grammar, direct.index_add(-1, grammar.parents, by_rule))
        inside.append(cells)
        scales.append((scale + own_scale).clamp(min=NO_SCALE))
    last = lengths[:, None] - 1
    root = torch.stack([cells[:, 0, ROOT] for cells in inside], 1).gather(1, last)[:, 0]
    scale = torch.stack([each[:, 0] for each in scales], 1).gather(1, last)[:, 0]
    return torch.where(root > 0, root.clamp(min=NEGLIGIBLE).log() + scale, -torch.inf)


def _sum_with_unary(grammar: Grammar, direct: Tensor) -> tuple[Tensor, Tensor]:
    """Apply the unary rules, and split the scores into a scale and what is left."""
    parents, children = grammar.unary.unbind(1)
    # Above a word, `direct` has no preterminals.
    below = pad(direct, (0, grammar.symbols - direct.shape[-1])).index_select(-1, children)
    cells = direct.index_add(-1, parents, below * grammar.unary_weights)
    peak = cells.detach().amax(-1)
    is_covered = peak > NEGLIGIBLE
    cells = cells * torch.where(is_covered, 1 / peak, 0)[..., None]
    scale = torch.where(is_covered, peak.double().log(), NO_SCALE)
    return torch.where(cells > NEGLIGIBLE, cells, 0), scale


def best_derivations(
    grammar: Grammar,
    emissions: Annotated[Tensor, "batch word preterminal"],
    lengths: Annotated[Tensor, "batch"],
) -> Derivations:
    return _traced(grammar, *_chart(grammar, emissions), lengths)


def _chart(grammar: Grammar, emissions: Tensor) -> tuple[Tensor, list[Tensor]]:
    words = _best_with_unary(grammar, pad(emissions, (grammar.phrases, 0), value=-torch.inf))
    chart = [words[..., : grammar.phrases]]
    for _ in range(1, emissions.shape[1]):
        anywhere, at_an_edge = _child_pairs(grammar, words, chart, -torch.inf)
        pairs = torch.cat([torch.add(*anywhere).amax(0), torch.add(*at_an_edge)], -1)
        by_rule = pairs.index_select(-1, grammar.pair_of) + grammar.weights
        direct = pairs.new_full((*pairs.shape[:2], grammar.symbols), -torch.inf)
        direct.scatter_reduce_(-1, grammar.parents.expand_as(by_rule), by_rule, "amax")
        chart.append(_best_with_unary(grammar, direct)[..., : grammar.phrases].contiguous())
    return words, chart


def _best_with_unary(grammar: Grammar, direct: Tensor) -> Tensor:
    parents, children = grammar.unary.unbind(1)
    by_rule = direct.index_select(-1, children) + grammar.unary_weights
    return direct.scatter_reduce(-1, parents.expand_as(by_rule), by_rule, "amax")


def _traced(grammar: Grammar, words: Tensor, chart: list[Tensor], lengths: Tensor) -> Derivations:
    """Trace the best derivations back, a node of every sentence at a time."""
    batch, longest, _ = words.shape
    device, phrases, nodes = words.device, grammar.phrases, 2 * longest - 1
    spans, rows = torch.cat(chart, 1), torch.arange(batch, device=device)
    sizes = torch.arange(1, longest + 1, device=device)

    def cells(start: Tensor, width: Tensor) -> Annotated[Tensor, "batch split symbol"]:
        start, width = start.clamp(max=longest - 1), width[..., None]
        span = (width[..., 0] - 1) * (2 * longest + 2 - width[..., 0]) // 2 + start
        phrase = spans[rows[:, None], span.clamp(0, spans.shape[1] - 1)]
        word = words[rows[:, None], start, phrases:].masked_fill(width != 1, -torch.inf)
        return torch.cat([phrase, word], -1).masked_fill(width < 1, -torch.inf)

    scores = cells(torch.zeros_like(lengths)[:, None], lengths[:, None])[:, 0, ROOT]
    # Each node's start, width and symbol. Sentences that are done write to a spare last column.
    agenda = lengths.new_zeros(batch, nodes + 1, 3)
    agenda[:, 0, 1], agenda[:, 0, 2] = lengths * scores.isfinite(), ROOT
    unary, binary = lengths.new_empty(2, batch, nodes)
    preterminals = lengths.new_full((batch, longest + 1), -1)
    children = grammar.pairs[grammar.pair_of]
    for node in range(nodes):
        start, width, symbol = agenda[:, node].unbind(1)
        reach, through = _reachable(grammar, symbol)
        left = cells(start[:, None].expand(-1, longest), sizes.expand(batch, -1))
        right = cells(start[:, None] + sizes, width[:, None] - sizes)
        by_split, split = (left[..., children[:, 0]] + right[..., children[:, 1]]).max(1)
        by_rule = by_split + grammar.weights + reach[:, grammar.parents]
        rule = by_rule.argmax(1)
        preterminal = (words[rows, start] + reach)[:, phrases:].argmax(1)
        below = torch.where(width > 1, grammar.parents[rule], preterminal + phrases)
        unary[:, node] = torch.where(width > 0, through[rows, below], -1)
        binary[:, node] = torch.where(width > 1, rule, -1)
        preterminals[rows, torch.where(width == 1, start, longest)] = preterminal
        size = split[rows, rule] + 1
        first = torch.stack([start, size, children[rule, 0]], 1)
        second = torch.stack([start + size, width - size, children[rule, 1]], 1)
        agenda[rows, torch.where(width > 1, node + 1, nodes)] = first
        agenda[rows, torch.where(width > 1, node + 2 * size, nodes)] = second
    return Derivations(scores, unary, binary, preterminals[:, :longest])


def _reachable(grammar: Grammar, symbol: Annotated[Tensor, "batch"]) -> tuple[Tensor, Tensor]:
    """For each symbol that `symbol` is or rewrites as, the log weight and the unary rule."""
    parents, children = grammar.unary.unbind(1)
    applies = (parents == symbol[:, None]) & (children != parents)
    targets = torch.where(applies, children, grammar.symbols)
    shape = (len(symbol), grammar.symbols + 1)
    rules = torch.arange(len(parents), device=symbol.device)
    reach = grammar.weights.new_full(shape, -torch.inf).scatter_(1, symbol[:, None], 0.0)
    reach.scatter_(1, targets, grammar.unary_weights.expand_as(targets))
    through = symbol.new_full(shape, -1).scatter_(1, targets, rules.expand_as(targets))
    return reach[:, :-1], through


def sentence_bytes(grammar: Grammar, length: int) -> float:
    by_split = length**3 / 6 * (grammar.phrase_pairs + grammar.phrases)
    return 16 * (by_split + length**2 / 2 * (len(grammar.pairs) + len(grammar.parents)))
