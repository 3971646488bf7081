"""Inside-outside and Viterbi in torch."""

from wsparse.kernels.pcfg.grammar import Grammar
from wsparse.kernels.pcfg.reference.inside_outside import expected_preterminals
from wsparse.kernels.pcfg.reference.viterbi import best_derivations

__all__ = ["best_derivations", "expected_preterminals", "sentence_bytes"]


def sentence_bytes(grammar: Grammar, length: int) -> float:
    by_split = length**3 / 6 * (grammar.phrase_pairs + grammar.phrases)
    return 16 * (by_split + length**2 / 2 * (len(grammar.pairs) + len(grammar.parents)))
