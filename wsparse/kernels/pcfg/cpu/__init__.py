"""Inside-outside and Viterbi as CPU kernels, with a sentence in each lane of a vector register."""

from typing import Annotated

import torch
from torch import Tensor

from wsparse.kernels.lanes import LANES
from wsparse.kernels.padding import Lengths
from wsparse.kernels.pcfg.cpu import inside_outside, viterbi
from wsparse.kernels.pcfg.grammar import Derivations, Emissions, Grammar
from wsparse.kernels.threads import run_threaded


def expected_preterminals(
    grammar: Grammar, emissions: Emissions, lengths: Lengths
) -> tuple[Annotated[Tensor, "batch"], Emissions]:
    batch = len(emissions)
    totals, posteriors = torch.empty(batch, dtype=torch.float64), torch.zeros_like(emissions)
    arrays = (tensor.numpy() for tensor in (emissions, lengths.long(), totals, posteriors))
    run_threaded(inside_outside.run, -(-batch // LANES), grammar.arrays, *arrays)
    return totals, posteriors


def best_derivations(grammar: Grammar, emissions: Emissions, lengths: Lengths) -> Derivations:
    batch, longest, _ = emissions.shape
    sizes = (2 * longest - 1, 2 * longest - 1, longest)
    best = Derivations(torch.empty(batch), *(torch.full((batch, size), -1) for size in sizes))
    arrays = (tensor.numpy() for tensor in (emissions, lengths.long(), *best))
    run_threaded(viterbi.run, -(-batch // LANES), grammar.arrays, *arrays)
    return best


def sentence_bytes(grammar: Grammar, length: int) -> float:
    """The memory that a sentence adds to a batch. Charts do not count, as a thread has just one."""
    return 32 * length * grammar.symbols
