"""Decoding the prior's and the rules' arcs into trees in which bans and conditions hold.

The arcs of both are mixed and decoded. Where a tree then breaks a condition, the match is withdrawn
or a rival arc is banned, and that sentence is parsed again.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np

from wsparse.core.beliefs import Analysis, ArcBeliefs, joined
from wsparse.core.decoding import decode, with_trees
from wsparse.core.given_arcs import GivenArcs
from wsparse.corpus.arrays import PerWord
from wsparse.corpus.sentence import ROOT_LABEL, UNKNOWN_HEAD, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.models.transfer import mixture
from wsparse.models.transfer.mixture import arc_codes
from wsparse.models.transfer.repair import Fixed, repaired
from wsparse.parser.prior.bias import EVERY, ArcBias
from wsparse.parser.prior.model import Prior
from wsparse.rules.candidates import FORBID, Candidates
from wsparse.rules.matching import conditions

PRIOR_RULE = "prior"  # what explanations call the source of the prior's arcs
_MOST_ROUNDS = 12  # after these, a sentence goes without the matches that have conditions
_GIVEN_LOG_FACTOR = 30.0  # in nats: no score of the network outweighs it


@dataclass(frozen=True)
class Decoder:
    """The prior, and how its beliefs become trees."""

    prior: Prior
    # The violations of UD's guidelines that may stay, or None to leave the trees as decoded.
    conventions: Collection[str] | None


def constrained_analysis(
    decoder: Decoder, table: TokenTable, matches: Candidates, keep: bool = False
) -> Analysis:
    """Parse the table's sentences with the prior, subject to the rules' `matches`.

    `matches` must name all of the prior's labels. With `keep`, the table's own arcs are given.
    """
    forbids = _forbids(matches) & (np.diff(matches.condition_offsets) == 0)
    bias = _bans(matches.word[forbids], matches.head[forbids], EVERY)
    matches = matches.where(~forbids)
    if keep:
        given = GivenArcs.of(table.sentences)
        matches = matches.where(given.heads[matches.word] == UNKNOWN_HEAD)
        bias = _merged(bias, _given_bias(given, decoder.prior.labels))
    return _parse_until_valid(decoder, table, matches, bias, _MOST_ROUNDS)


def _parse_until_valid(
    decoder: Decoder, table: TokenTable, matches: Candidates, bias: ArcBias, rounds: int
) -> Analysis:
    """Parse, and parse again the sentences whose trees break a condition, up to `rounds` times."""
    banned = bias.bans_head()
    is_banned = np.isin(arc_codes(matches.word, matches.head), arc_codes(*bias[:2])[banned])
    matches = matches.where(~is_banned & ((np.diff(matches.condition_offsets) == 0) | (rounds > 0)))
    parse = _Parse.of(decoder, table, matches, bias)
    if not rounds or not (len(matches) or banned.any()):
        return parse.analysis()
    withdrawn, bans = parse.violations(decoder.prior.labels)
    is_invalid = np.zeros(len(table.lengths), bool)
    is_invalid[table.sentence_of[np.append(matches.word[withdrawn], bans.word)]] = True
    if not is_invalid.any():
        return parse.analysis()

    is_redone = is_invalid[table.sentence_of]
    words, renumbered = np.flatnonzero(is_redone), is_redone.cumsum() - 1
    matches, bias = matches.where(~withdrawn & is_redone[matches.word]), _merged(bias, bans)
    bias = ArcBias(*(column[is_redone[bias.word]] for column in bias))
    redone = _parse_until_valid(
        decoder,
        TokenTable([table.sentences[number] for number in np.flatnonzero(is_invalid).tolist()]),
        replace(matches, word=renumbered[matches.word]),
        bias._replace(word=renumbered[bias.word]),
        rounds - 1,
    )
    first = parse.analysis()
    for number, tree in zip(np.flatnonzero(is_invalid).tolist(), redone.sentences, strict=True):
        first.sentences[number] = tree
    kept, new = first.beliefs.select(~is_redone[first.beliefs.word]), redone.beliefs
    return Analysis(first.sentences, joined([kept, replace(new, word=words[new.word])]))


@dataclass(frozen=True)
class _Parse:
    """One round of decoding: the trees, and the arc weights that they were decoded from."""

    table: TokenTable
    matches: Candidates
    weights: ArcBeliefs  # of the prior's and the rules' arcs, before they are normalised
    beliefs: ArcBeliefs
    heads: PerWord
    labels: PerWord  # indices into `matches.labels`
    decoded_heads: PerWord  # before the trees were repaired

    @classmethod
    def of(cls, decoder: Decoder, table: TokenTable, matches: Candidates, bias: ArcBias) -> Self:
        prior, device = decoder.prior, decoder.prior.device
        is_untouched = np.ones(len(table.lengths), bool)
        is_untouched[table.sentence_of[np.append(matches.word, bias.word)]] = False
        table, own = prior.beliefs(table, bias, is_pruned=is_untouched)
        numbers = {label: number for number, label in enumerate(matches.labels)}
        label = np.array([numbers[name] for name in own.labels], np.int32)[own.label]
        rule = np.broadcast_to(np.int32(len(matches.rules)), len(label))
        rules = (*matches.rules, PRIOR_RULE)
        own = ArcBeliefs(matches.labels, rules, own.word, own.head, label, rule, own.probability)
        weights = scores = own
        if len(arcs := matches.where(~_forbids(matches))):
            own = mixture.with_inherited_heads(own, mixture.arc_weights(own, arcs), table)
            weights = mixture.arc_weights(own, arcs)
            scores = mixture.decoding_scores(own, weights, arcs)
        banned = bias.bans_head()
        zeros = np.zeros(banned.sum(), np.int64)
        penalties = (
            bias.word[banned],
            bias.head[banned],
            zeros,
            zeros,
            zeros - 10 * mixture.CONSTRAINT_SCORE,
        )
        heads, names = decode(
            joined([scores, ArcBeliefs(own.labels, rules, *penalties)]), table, device
        )
        labels = np.array([numbers[name] for name in names], np.int64)
        if ROOT_LABEL not in prior.labels:  # the user's trees have another name for it
            rows = np.flatnonzero((own.head == 0) & (heads[own.word] == 0))
            rows = rows[np.argsort(own.probability[rows], kind="stable")]
            labels[own.word[rows]] = own.label[rows]
        beliefs = (
            mixture.normalised(mixture.without_unmet(weights, arcs, heads), own)
            if len(arcs)
            else own
        )
        tree = heads, labels
        if decoder.conventions is not None:
            fixed = _fixed(arcs, bias, heads, labels)
            tree = repaired(table, beliefs, tree, fixed, decoder.conventions)
        return cls(table, matches, weights, beliefs, *tree, heads)

    def analysis(self) -> Analysis:
        names = np.array(self.matches.labels, object)[self.labels].tolist()
        return Analysis(with_trees(self.table.sentences, self.heads, names), self.beliefs)

    def violations(
        self, prior_labels: tuple[str, ...]
    ) -> tuple[Annotated[np.ndarray, "candidate"], ArcBias]:
        """Return the matches to withdraw and the arcs to ban before the next round."""
        matches, heads, labels = self.matches, self.heads, self.labels
        found = conditions.match_counts(matches, self.table, heads, labels)
        fails, owner = conditions.failing(matches, found), conditions.owners(matches)
        has_head = matches.head == heads[matches.word]
        in_tree = has_head & (matches.label == labels[matches.word])
        by_sibling = fails & self._fails_on_sibling(found)
        is_violated = np.bincount(owner, fails & ~by_sibling, len(matches)) > 0
        has_rival = in_tree & ~is_violated & (np.bincount(owner, by_sibling, len(matches)) > 0)

        weaker = self._weaker_siblings(matches.word[has_rival])
        bases = self._bases()
        is_weaker = np.isin(matches.word, weaker) & has_head
        is_weaker &= bases[matches.label] == bases[labels[matches.word]]
        prior_bases = bases[[matches.labels.index(label) for label in prior_labels]]
        row, label = np.nonzero(bases[labels[weaker], None] == prior_bases)
        forbidden = matches.word[has_head & _forbids(matches) & ~is_violated]
        bans = _merged(
            _bans(weaker[row], heads[weaker[row]], label),
            _bans(forbidden, heads[forbidden], EVERY),
            self._unused_head_bans(),
        )
        return (in_tree & is_violated) | is_weaker, bans

    def _bases(self) -> Annotated[np.ndarray, "label"]:
        return np.unique(list(map(base_label, self.matches.labels)), return_inverse=True)[1]

    def _sibling_groups(self) -> PerWord:
        """Give the same number to the words that have the same head and the same base label."""
        heads, bases = self.heads, self._bases()[self.labels]
        return np.unique(arc_codes(self.table.sentence_of, heads, bases), return_inverse=True)[1]

    def _fails_on_sibling(self, found: np.ndarray) -> Annotated[np.ndarray, "condition"]:
        """Mark the conditions that nothing but a sibling with the arc's own label breaks.

        An example is `unless h has obj` on an `obj` arc. One of the siblings may then keep it.
        """
        matches, groups = self.matches, self._sibling_groups()
        owner = conditions.owners(matches)
        own_label = np.zeros((len(matches.tests), len(matches.labels)), bool)
        for number, test in enumerate(matches.tests):
            own_label[number, list(test.labels)] = test.of_dependents and test.negated
        asks = own_label[matches.condition_test, matches.label[owner]]
        siblings = np.bincount(groups)[groups[matches.word[owner]]] - 1
        return asks & (matches.condition_node == matches.head[owner]) & (found <= siblings)

    def _weaker_siblings(self, with_rivals: np.ndarray) -> np.ndarray:
        """Return all but the best-supported word in each of these words' sibling groups."""
        weights, groups = self.weights, self._sibling_groups()
        is_chosen = weights.head == self.heads[weights.word]
        is_chosen &= weights.label == self.labels[weights.word]
        support = np.bincount(weights.word, weights.probability * is_chosen, len(self.table))
        words = np.flatnonzero(np.isin(groups, groups[with_rivals]))
        words = words[np.lexsort((-support[words], groups[words]))]
        return words[np.diff(groups[words], prepend=-1) == 0]

    def _unused_head_bans(self) -> ArcBias:
        """Ban the prior's heads of each word whose decoded head had no belief, to get new ones."""
        beliefs = self.beliefs
        taken = np.bincount(beliefs.word, beliefs.head == self.decoded_heads[beliefs.word])
        rows = (taken[beliefs.word] == 0) & (beliefs.rule == len(beliefs.rules) - 1)
        return _bans(beliefs.word[rows], beliefs.head[rows], EVERY)


def _fixed(arcs: Candidates, bias: ArcBias, heads: PerWord, labels: PerWord) -> Fixed:
    """What no repair may change: given arcs, the tree's arcs that a rule offers, and bans."""
    head, label = np.zeros((2, len(heads)), bool)
    by_rule = arcs.word[(arcs.head == heads[arcs.word]) & (arcs.label == labels[arcs.word])]
    head[by_rule] = label[by_rule] = True
    is_given = bias.log_factor > 0
    head[bias.word[is_given & (bias.head != EVERY)]] = True
    label[bias.word[is_given & (bias.label != EVERY)]] = True
    banned = bias.bans_head()
    return Fixed(head, label, arc_codes(bias.word[banned], bias.head[banned]))


def _forbids(matches: Candidates) -> Annotated[np.ndarray, "candidate"]:
    return np.array([label == FORBID for label in matches.labels])[matches.label]


def _bans(word: np.ndarray, head: np.ndarray, label: np.ndarray | int) -> ArcBias:
    return ArcBias(word, head, np.broadcast_to(label, word.shape), np.full(len(word), -np.inf))


def _given_bias(given: GivenArcs, labels: tuple[str, ...]) -> ArcBias:
    known = [labels.index(label) if label in labels else EVERY for label in given.labels.values]
    label = np.array(known, np.int64)[given.labels.ids]
    has_head = given.heads != UNKNOWN_HEAD
    word = np.flatnonzero(has_head | (label != EVERY))
    head, label = np.where(has_head, given.heads, EVERY)[word], label[word]
    return ArcBias(word, head, label, np.full(len(word), _GIVEN_LOG_FACTOR))


def _merged(*biases: ArcBias) -> ArcBias:
    columns = [np.concatenate(column) for column in zip(*biases, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return ArcBias(*(column[order] for column in columns))
