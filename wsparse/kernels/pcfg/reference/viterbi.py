"""Viterbi parsing in torch. All weights are logarithms."""

from typing import Annotated

import torch
from torch import Tensor
from torch.nn.functional import pad

from wsparse.kernels.pcfg.grammar import ROOT, Derivations, Grammar
from wsparse.kernels.pcfg.reference.spans import child_pairs


def best_derivations(
    grammar: Grammar,
    emissions: Annotated[Tensor, "batch word preterminal"],
    lengths: Annotated[Tensor, "batch"],
) -> Derivations:
    return _traced(grammar, *_chart(grammar, emissions), lengths)


def _chart(grammar: Grammar, emissions: Tensor) -> tuple[Tensor, list[Tensor]]:
    words = _closed(grammar, pad(emissions, (grammar.phrases, 0), value=-torch.inf))
    chart = [words[..., : grammar.phrases]]
    for _ in range(1, emissions.shape[1]):
        anywhere, at_an_edge = child_pairs(grammar, words, chart, -torch.inf)
        pairs = torch.cat([torch.add(*anywhere).amax(0), torch.add(*at_an_edge)], -1)
        by_rule = pairs.index_select(-1, grammar.pair_of) + grammar.weights
        direct = pairs.new_full((*pairs.shape[:2], grammar.symbols), -torch.inf)
        direct.scatter_reduce_(-1, grammar.parents.expand_as(by_rule), by_rule, "amax")
        chart.append(_closed(grammar, direct)[..., : grammar.phrases].contiguous())
    return words, chart


def _closed(grammar: Grammar, direct: Tensor) -> Tensor:
    parents, children = grammar.unary.unbind(1)
    by_rule = direct.index_select(-1, children) + grammar.unary_weights
    return direct.scatter_reduce(-1, parents.expand_as(by_rule), by_rule, "amax")


def _traced(grammar: Grammar, words: Tensor, chart: list[Tensor], lengths: Tensor) -> Derivations:
    """Expand one node of every sentence at a time, finding its best rules again."""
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
