"""An E-step against torch-struct's SentCFG on one dense grammar."""

import warnings
from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor
from torch_struct import SentCFG

from benchmarks.timing import Ratio, best_seconds, main
from wsparse.kernels.pcfg import expected_preterminals
from wsparse.kernels.pcfg.grammar import ROOT, Grammar

PHRASES, PRETERMINALS, WORDS = 30, 60, 17


def dense_grammar(phrases: int, preterminals: int) -> tuple[Grammar, Tensor, Tensor]:
    """A random grammar with every binary rule, and its rules and roots as SentCFG takes them."""
    torch.manual_seed(0)
    symbols = phrases + preterminals
    rules = torch.randn(phrases, symbols**2).softmax(1).view(phrases, symbols, symbols)
    roots = torch.randn(phrases).softmax(0)
    # Here the root is a symbol of its own, before the others.
    binary = torch.ones_like(rules).nonzero() + 1
    unary = torch.tensor([(ROOT, phrase + 1) for phrase in range(phrases)])
    grammar = Grammar.from_rules(phrases + 1, symbols + 1, binary, rules.flatten(), unary, roots)
    return grammar, rules, roots


def peer_counts(rules: Tensor, roots: Tensor, emissions: Tensor) -> tuple[Tensor, Tensor]:
    """Like ours, SentCFG is asked for the gradient of the words alone."""
    terms, batch = emissions.log().requires_grad_(), len(emissions)
    shared = rules.log().expand(batch, -1, -1, -1), roots.log().expand(batch, -1)
    totals = SentCFG((terms, *shared)).partition
    return totals.detach(), torch.autograd.grad(totals.sum(), terms)[0]


def measure(device: torch.device) -> list[Ratio]:
    warnings.filterwarnings("ignore", ".*arg_constraints")
    grammar, rules, roots = (part.to(device) for part in dense_grammar(PHRASES, PRETERMINALS))
    emissions = torch.rand(256, WORDS, PRETERMINALS, device=device)
    lengths = torch.full((len(emissions),), WORDS, device=device)

    def rate(work: Callable[[], object], sentences: int, repeats: int = 3) -> float:
        return sentences / best_seconds(work, device, repeats)

    # The peer gets the batch size that suits it best.
    peer = max(rate(partial(peer_counts, rules, roots, emissions[:n]), n, 2) for n in (1, 4, 8))
    dense = rate(partial(expected_preterminals, grammar, emissions, lengths), len(lengths))
    task, unit = f"dense {PHRASES}+{PRETERMINALS} grammar, {WORDS} words", "sentences/s"
    return [Ratio(f"E-step, {task}, against SentCFG", dense, peer, unit)]


if __name__ == "__main__":
    main(measure, __doc__)
