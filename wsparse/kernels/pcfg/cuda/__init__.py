"""Inside-outside and Viterbi as CUDA kernels: a launch for each width, and a block to a span.

A treebank grammar gives one span thousands of pairs and rules, which is work for a whole block, and
a chart of megabytes. So the chart is in global memory, and the span at hand in shared memory.
"""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.cuda.launching import launch, within_budget
from wsparse.kernels.padding import Lengths
from wsparse.kernels.pcfg.cuda.chart import WORKSPACE
from wsparse.kernels.pcfg.cuda.inside_outside import inside, outside
from wsparse.kernels.pcfg.cuda.tables import tables_of
from wsparse.kernels.pcfg.cuda.viterbi import best_inside, trace_back
from wsparse.kernels.pcfg.grammar import Derivations, Emissions, Grammar

THREADS = 256  # shared memory allows only two or three blocks on a multiprocessor


def expected_preterminals(
    grammar: Grammar, emissions: Emissions, lengths: Lengths
) -> tuple[Annotated[Tensor, "batch"], Emissions]:
    batch, longest, _ = emissions.shape
    totals = emissions.new_full((batch,), -torch.inf, dtype=torch.float64)
    posteriors = torch.zeros_like(emissions)
    for run in within_budget(batch, sentence_bytes(grammar, longest)):
        _inside_outside(grammar, emissions[run], lengths[run].long(), totals[run], posteriors[run])
    return totals, posteriors


def best_derivations(grammar: Grammar, emissions: Emissions, lengths: Lengths) -> Derivations:
    (batch, longest, _), lengths = emissions.shape, lengths.long()
    sizes = (2 * longest - 1, 2 * longest - 1, longest)
    best = Derivations(
        emissions.new_empty(batch), *(lengths.new_full((batch, n), -1) for n in sizes)
    )
    for run in within_budget(batch, sentence_bytes(grammar, longest)):
        _viterbi(grammar, emissions[run], lengths[run], Derivations(*(part[run] for part in best)))
    return best


def sentence_bytes(grammar: Grammar, length: int) -> int:
    """The memory for one sentence: an inside chart, two outside ones, scales and workspaces."""
    by_word = (
        16 * grammar.symbols + 8 * length + WORKSPACE.overflow_bytes(_span_cells(grammar, length))
    )
    return 12 * _chart_cells(grammar, length) + length * by_word


def _inside_outside(
    grammar: Grammar, emissions: Emissions, lengths: Lengths, totals: Tensor, posteriors: Emissions
) -> None:
    (batch, longest, _), tables = emissions.shape, tables_of(grammar)
    overflow, charts = _memory(grammar, emissions)
    filled = (lengths, overflow, charts, totals.new_empty(batch, longest, longest))
    for width in range(1, longest + 1):
        spans = batch * (longest - width + 1)
        launch(inside, spans, tables, width, emissions, *filled, threads=THREADS)
    results = (torch.zeros_like(charts), torch.zeros_like(charts), totals, posteriors)
    for width in range(longest, 0, -1):
        spans = batch * (longest - width + 1)
        launch(outside, spans, tables, width, *filled, *results, threads=THREADS)


def _viterbi(grammar: Grammar, emissions: Emissions, lengths: Lengths, best: Derivations) -> None:
    (batch, longest, _), tables = emissions.shape, tables_of(grammar)
    overflow, charts = _memory(grammar, emissions)
    for width in range(1, longest + 1):
        spans = batch * (longest - width + 1)
        arguments = tables, width, emissions, lengths, overflow, charts
        launch(best_inside, spans, *arguments, threads=THREADS)
    agendas = lengths.new_empty(*best.binary.shape, 3, dtype=torch.int32)
    launch(trace_back, batch, tables, lengths, charts, agendas, *best, threads=THREADS)


def _memory(
    grammar: Grammar, emissions: Emissions
) -> tuple[Tensor, Annotated[Tensor, "batch cell"]]:
    batch, longest, _ = emissions.shape
    overflow = WORKSPACE.overflow(batch * longest, _span_cells(grammar, longest), emissions.device)
    return overflow, emissions.new_empty(batch, _chart_cells(grammar, longest))


def _chart_cells(grammar: Grammar, longest: int) -> int:
    return longest * grammar.symbols + longest * (longest - 1) // 2 * grammar.phrases


def _span_cells(grammar: Grammar, longest: int) -> int:
    pieces = len(tables_of(grammar).pieces.first) - 1
    return grammar.symbols + len(grammar.pairs) + pieces + 3 * longest
