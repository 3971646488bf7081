"""Chart parsing under a sparse probabilistic context-free grammar.

Inside-outside (Lari and Young, 1990) is the E-step of Deoskar, Mylonakis and Sima'an (2011), and
Viterbi gives the parses. `grammar` holds what both take. Emissions are weights, not logarithms.
"""

from functools import partial
from typing import Annotated

import numpy as np
from torch import Tensor

from wsparse.corpus.arrays import length_buckets
from wsparse.kernels.dispatch import implementation
from wsparse.kernels.padding import Lengths
from wsparse.kernels.pcfg.grammar import Derivations, Emissions, Grammar

__all__ = ["batches", "best_derivations", "expected_preterminals"]


def expected_preterminals(
    grammar: Grammar, emissions: Emissions, lengths: Lengths
) -> tuple[Annotated[Tensor, "batch"], Emissions]:
    """Each sentence's log partition, and each word's posterior over preterminals.

    A sentence with no parse has -inf and zeros.
    """
    weights = emissions.detach().float().contiguous()
    return implementation(__name__, weights).expected_preterminals(grammar, weights, lengths)


def best_derivations(grammar: Grammar, emissions: Emissions, lengths: Lengths) -> Derivations:
    """The derivation of greatest weight for each sentence."""
    logs = emissions.float().log().contiguous()
    return implementation(__name__, logs).best_derivations(grammar.in_logs, logs, lengths)


def batches(
    grammar: Grammar, lengths: Annotated[np.ndarray, "sentence"], budget: float
) -> list[Annotated[np.ndarray, "batch"]]:
    """Group sentence numbers into batches that each need about `budget` bytes at most."""
    sentence_bytes = implementation(__name__, grammar.weights).sentence_bytes
    return length_buckets(lengths, budget, partial(sentence_bytes, grammar))
