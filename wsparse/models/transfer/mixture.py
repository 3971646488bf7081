"""Mixing the prior's arcs and the rules' arcs into one distribution for each word.

As in section 3.1.1 of Cerisara et al. (2013), a classifier's arcs are candidates like any other.
The prior's arcs of a word weigh 1 together, and a rule's arc adds its own weight beside them.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np

from wsparse.core.beliefs import ArcBeliefs, joined
from wsparse.corpus.arrays import PerArc, PerWord, ranges
from wsparse.corpus.tokens import TokenTable
from wsparse.rules.candidates import Candidates

DECISIVE_WEIGHT = 1000  # from here on a rule wins wherever a tree allows it
# A rule of weight 1 changes the label of a head that the prior believes in, and breaks near ties.
_RULE_STRENGTH = 1.5
# The belief that any matched head is credited with, so that from weight 20 or so a rule can move a
# word to a head that the prior would not consider.
_LEAST_BELIEF = 0.04
_DECISIVE_FACTOR = 1e3
CONSTRAINT_SCORE = 1e4  # in decoding, it outweighs all the probabilities of a sentence
_MOST_ANCESTORS = 30  # the likeliest heads of all words need not make a tree


def arc_weights(prior: ArcBeliefs, matches: Candidates) -> ArcBeliefs:
    """Return the prior's and the rules' arcs together, with unnormalised weights.

    The prior's arcs have the last of `prior.rules`.
    Where a rule proposes several heads for a word, the prior's beliefs choose among them.
    """
    by_head, by_arc = probabilities_of(prior, matches.word, matches.head, matches.label)
    belief = _LEAST_BELIEF + 0.9 * by_head + 0.1 * by_arc
    weights = _RULE_STRENGTH * np.exp(matches.log_weight) * belief
    weights *= np.where(is_decisive(matches), _DECISIVE_FACTOR, 1.0)
    columns = (matches.word, matches.head, matches.label, matches.rule, weights)
    return joined([prior, ArcBeliefs(prior.labels, prior.rules, *columns)])


def is_decisive(matches: Candidates) -> Annotated[np.ndarray, "candidate"]:
    return matches.log_weight >= np.log(DECISIVE_WEIGHT) - 1e-6


def normalised(weights: ArcBeliefs, like: ArcBeliefs) -> ArcBeliefs:
    """Scale each word's weights to the total of its probabilities in `like`."""
    words = max(weights.word.max(initial=0), like.word.max(initial=0)) + 1
    wanted, total = (np.bincount(each.word, each.probability, words) for each in (like, weights))
    scale = np.where(wanted > 0, wanted, 1.0) / total.clip(min=1e-30)
    return replace(weights, probability=weights.probability * scale[weights.word])


def decoding_scores(own: ArcBeliefs, weights: ArcBeliefs, arcs: Candidates) -> ArcBeliefs:
    """Return the scores to decode, in which decisive rule arcs outrank all others."""
    decisive, by_rule = is_decisive(arcs), weights.rule < len(weights.rules) - 1
    has_decisive = np.isin(weights.word, arcs.word[decisive])
    values = np.where(
        has_decisive & ~by_rule, weights.probability, normalised(weights, own).probability
    )
    # Decisive arcs of one weight tie, so that as many of them are taken as a tree can hold.
    values[by_rule] += decisive * (CONSTRAINT_SCORE * arcs.log_weight / np.log(DECISIVE_WEIGHT))
    return replace(weights, probability=values)


def without_unmet(weights: ArcBeliefs, arcs: Candidates, heads: PerWord) -> ArcBeliefs:
    """Drop the decisive arcs of each word that got none of their heads in the decoded tree."""
    decisive = is_decisive(arcs)
    unmet = decisive & ~np.isin(arcs.word, arcs.word[decisive & (arcs.head == heads[arcs.word])])
    kept = np.ones(len(weights.word), bool)
    kept[weights.rule < len(weights.rules) - 1] = ~unmet
    return weights.select(kept)


def with_inherited_heads(prior: ArcBeliefs, mixed: ArcBeliefs, table: TokenTable) -> ArcBeliefs:
    """Revise the prior's beliefs so that a phrase's new head word attaches as its old one did.

    Say the prior attaches "New" to "York", and "York" to a verb. If a rule attaches "York" to
    "New", then "New" attaches to the verb.
    """
    word = np.arange(len(table))
    start = word - table.positions  # a sentence's node n is word `start + n`
    old, new = _likeliest(prior, len(table)), _likeliest(mixed, len(table))
    parent = np.where(prior.head[old] > 0, start + prior.head[old], word)
    by_rule = (mixed.rule[new] < len(mixed.rules) - 1) & (mixed.head[new] > 0)
    top = np.where(by_rule, start + mixed.head[new], word)
    for _ in range(_MOST_ANCESTORS.bit_length()):
        top = top[top]
    new_heads = np.unique(top[by_rule & ~by_rule[top]])
    here = old_head = new_heads
    for _ in range(_MOST_ANCESTORS):
        here = parent[here]
        old_head = np.where(top[here] == new_heads, here, old_head)
    new_heads, old_head = new_heads[old_head != new_heads], old_head[old_head != new_heads]

    first, last = (np.searchsorted(prior.word, old_head, side) for side in ("left", "right"))
    inherited = prior.select(ranges(first, last - first))
    inherited = replace(inherited, word=np.repeat(new_heads, last - first))
    is_new_head = np.isin(prior.word, new_heads)
    is_inside = (prior.head > 0) & (top[start[prior.word] + prior.head] == prior.word)
    leads_back = is_new_head & (is_inside | (prior.head == prior.head[old][prior.word]))
    lost = np.bincount(prior.word, prior.probability * leads_back, len(table))
    inherited = replace(inherited, probability=inherited.probability * lost[inherited.word])
    outward = (inherited.head == 0) | (
        top[start[inherited.word] + inherited.head] != inherited.word
    )
    return joined([prior.select(~leads_back), inherited.select(outward)])


def _likeliest(beliefs: ArcBeliefs, words: int) -> PerWord:
    """Return the row of each word's likeliest arc."""
    rows, order = np.zeros(words, np.int64), np.argsort(beliefs.probability, kind="stable")
    rows[beliefs.word[order]] = order
    return rows


def arc_codes(word: np.ndarray, head: np.ndarray | int, label: np.ndarray | int = 0) -> np.ndarray:
    """Encode each labelled arc as one integer, so that sets of arcs can be compared."""
    return (word.astype(np.int64) << 16 | head) << 16 | label


def probabilities_of(
    beliefs: ArcBeliefs, word: PerArc, head: PerArc, label: PerArc
) -> tuple[PerArc, PerArc]:
    """Return the probability in `beliefs` of each arc's head, and that of its head and label."""

    def summed(own: np.ndarray, wanted: PerArc) -> PerArc:
        numbers = np.unique(np.concatenate([own, wanted]), return_inverse=True)[1]
        totals = np.bincount(numbers[: len(own)], beliefs.probability, len(numbers))
        return totals[numbers[len(own) :]]

    by_head = summed(arc_codes(beliefs.word, beliefs.head), arc_codes(word, head))
    labelled = arc_codes(beliefs.word, beliefs.head, beliefs.label)
    return by_head, summed(labelled, arc_codes(word, head, label))
