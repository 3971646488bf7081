"""Decoding the prior's and the rules' arcs into trees in which bans and conditions hold.

The arcs of both are mixed and decoded. Where a tree then breaks a condition, the match is withdrawn
or a rival arc is banned, and that sentence is parsed again.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
import torch

from wsparse.core.beliefs import Analysis, ArcBeliefs, joined
from wsparse.core.decoding import decode, with_trees
from wsparse.core.given_arcs import GivenArcs
from wsparse.corpus.sentence import ROOT_LABEL, UNKNOWN_HEAD, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.models.transfer import mixture
from wsparse.models.transfer.mixture import PerWord, arc_codes
from wsparse.parser.prior.bias import EVERY, ArcBias
from wsparse.parser.prior.model import Prior
from wsparse.rules.candidates import FORBID, Candidates
from wsparse.rules.matching import conditions

PRIOR_RULE = "prior"  # what explanations call the source of the prior's arcs
_MOST_ROUNDS = 12  # after these, a sentence goes without the matches that have conditions
_GIVEN_LOG_FACTOR = 30.0  # in nats: no score of the network outweighs it


def constrained_analysis(
    prior: Prior, table: TokenTable, offers: Candidates, device: torch.device, keep: bool = False
) -> Analysis:
    """The trees of the table's sentences under the prior and the rules' matches, `offers`.

    `offers` must name all of the prior's labels. With `keep`, the table's own arcs are given.
    """
    forbids = _forbids(offers) & (np.diff(offers.condition_offsets) == 0)
    bias = _bans(offers.word[forbids], offers.head[forbids], EVERY)
    offers = offers.where(~forbids)
    if keep:
        given = GivenArcs.of(table.sentences)
        offers = offers.where(given.heads[offers.word] == UNKNOWN_HEAD)
        bias = _merged(bias, _given_bias(given, prior.labels))
    return _settled(prior, table, offers, bias, device, _MOST_ROUNDS)


def _settled(
    prior: Prior,
    table: TokenTable,
    offers: Candidates,
    bias: ArcBias,
    device: torch.device,
    rounds: int,
) -> Analysis:
    """Parse, and parse again the sentences whose trees break a condition, up to `rounds` times."""
    banned = np.isneginf(bias.log_factor) & (bias.label == EVERY)
    is_banned = np.isin(arc_codes(offers.word, offers.head), arc_codes(*bias[:2])[banned])
    offers = offers.where(~is_banned & ((np.diff(offers.condition_offsets) == 0) | (rounds > 0)))
    attempt = _Attempt.of(prior, table, offers, bias, device)
    if not rounds or not (len(offers) or banned.any()):
        return attempt.analysis()
    withdrawn, bans = attempt.faults(prior.labels)
    unsettled = np.zeros(len(table.lengths), bool)
    unsettled[table.sentence_of[np.append(offers.word[withdrawn], bans.word)]] = True
    if not unsettled.any():
        return attempt.analysis()

    is_redone = unsettled[table.sentence_of]
    words, renumbered = np.flatnonzero(is_redone), is_redone.cumsum() - 1
    offers, bias = offers.where(~withdrawn & is_redone[offers.word]), _merged(bias, bans)
    bias = ArcBias(*(column[is_redone[bias.word]] for column in bias))
    redone = _settled(
        prior,
        TokenTable([table.sentences[number] for number in np.flatnonzero(unsettled).tolist()]),
        replace(offers, word=renumbered[offers.word]),
        bias._replace(word=renumbered[bias.word]),
        device,
        rounds - 1,
    )
    first = attempt.analysis()
    for number, tree in zip(np.flatnonzero(unsettled).tolist(), redone.sentences, strict=True):
        first.sentences[number] = tree
    kept, new = first.beliefs.select(~is_redone[first.beliefs.word]), redone.beliefs
    return Analysis(first.sentences, joined([kept, replace(new, word=words[new.word])]))


@dataclass(frozen=True)
class _Attempt:
    """One parse of some sentences."""

    table: TokenTable
    offers: Candidates
    weights: ArcBeliefs  # of the prior's and the rules' arcs, before they are normalised
    beliefs: ArcBeliefs
    heads: PerWord
    labels: PerWord  # indices into `offers.labels`

    @classmethod
    def of(
        cls,
        prior: Prior,
        table: TokenTable,
        offers: Candidates,
        bias: ArcBias,
        device: torch.device,
    ) -> Self:
        is_untouched = np.ones(len(table.lengths), bool)
        is_untouched[table.sentence_of[np.append(offers.word, bias.word)]] = False
        own = prior.beliefs(table, bias, is_brief=is_untouched)
        numbers = {label: number for number, label in enumerate(offers.labels)}
        label = np.array([numbers[name] for name in own.labels])[own.label]
        rule = np.full(len(label), len(offers.rules))
        rules = (*offers.rules, PRIOR_RULE)
        own = ArcBeliefs(offers.labels, rules, own.word, own.head, label, rule, own.probability)
        weights = scores = own
        if len(arcs := offers.where(~_forbids(offers))):
            own = mixture.with_inherited_heads(own, mixture.arc_weights(own, arcs), table)
            weights = mixture.arc_weights(own, arcs)
            scores = mixture.decoding_scores(own, weights, arcs)
        banned = np.isneginf(bias.log_factor) & (bias.label == EVERY)
        nothing = np.zeros(banned.sum(), np.int64)
        penalties = (
            bias.word[banned],
            bias.head[banned],
            nothing,
            nothing,
            nothing - 10 * mixture.BINDING,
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
        return cls(table, offers, weights, beliefs, heads, labels)

    def analysis(self) -> Analysis:
        names = np.array(self.offers.labels, object)[self.labels].tolist()
        return Analysis(with_trees(self.table.sentences, self.heads, names), self.beliefs)

    def faults(
        self, prior_labels: tuple[str, ...]
    ) -> tuple[Annotated[np.ndarray, "candidate"], ArcBias]:
        """The matches to withdraw, and the prior's arcs to ban."""
        offers, heads, labels = self.offers, self.heads, self.labels
        found = conditions.witnesses(offers, self.table, heads, labels)
        fails, owner = conditions.failing(offers, found), conditions.owners(offers)
        has_head = offers.head == heads[offers.word]
        in_tree = has_head & (offers.label == labels[offers.word])
        crowds = fails & self._asks_to_be_alone(found)
        is_broken = np.bincount(owner, fails & ~crowds, len(offers)) > 0
        is_crowded = in_tree & ~is_broken & (np.bincount(owner, crowds, len(offers)) > 0)

        losers = self._weaker_siblings(offers.word[is_crowded])
        bases = self._bases()
        loses = np.isin(offers.word, losers) & has_head
        loses &= bases[offers.label] == bases[labels[offers.word]]
        prior_bases = bases[[offers.labels.index(label) for label in prior_labels]]
        loser, label = np.nonzero(bases[labels[losers], None] == prior_bases)
        forbidden = offers.word[has_head & _forbids(offers) & ~is_broken]
        bans = _merged(
            _bans(losers[loser], heads[losers[loser]], label),
            _bans(forbidden, heads[forbidden], EVERY),
            self._lost_heads(),
        )
        return (in_tree & is_broken) | loses, bans

    def _bases(self) -> Annotated[np.ndarray, "label"]:
        return np.unique(list(map(base_label, self.offers.labels)), return_inverse=True)[1]

    def _sibling_groups(self) -> PerWord:
        """A number for each word, shared by those with the same head and the same base label."""
        heads, bases = self.heads, self._bases()[self.labels]
        return np.unique(arc_codes(self.table.sentence_of, heads, bases), return_inverse=True)[1]

    def _asks_to_be_alone(self, found: np.ndarray) -> Annotated[np.ndarray, "condition"]:
        """Which conditions fail only because a sibling has the arc's own label.

        An example is `unless h has obj` on an `obj` arc. One of the siblings may then keep it.
        """
        offers, owner, groups = self.offers, conditions.owners(self.offers), self._sibling_groups()
        own_label = np.zeros((len(offers.tests), len(offers.labels)), bool)
        for number, test in enumerate(offers.tests):
            own_label[number, list(test.labels)] = test.of_dependents and test.negated
        asks = own_label[offers.condition_test, offers.label[owner]]
        siblings = np.bincount(groups)[groups[offers.word[owner]]] - 1
        return asks & (offers.condition_node == offers.head[owner]) & (found <= siblings)

    def _weaker_siblings(self, crowded: np.ndarray) -> np.ndarray:
        """Of the words that share a head and a label with these, all but the best supported."""
        weights, groups = self.weights, self._sibling_groups()
        is_chosen = weights.head == self.heads[weights.word]
        is_chosen &= weights.label == self.labels[weights.word]
        support = np.bincount(weights.word, weights.probability * is_chosen, len(self.table))
        words = np.flatnonzero(np.isin(groups, groups[crowded]))
        words = words[np.lexsort((-support[words], groups[words]))]
        return words[np.diff(groups[words], prepend=-1) == 0]

    def _lost_heads(self) -> ArcBias:
        """Bans on the prior's heads for each word that got none, so that it names others."""
        beliefs = self.beliefs
        taken = np.bincount(beliefs.word, beliefs.head == self.heads[beliefs.word])
        rows = (taken[beliefs.word] == 0) & (beliefs.rule == len(beliefs.rules) - 1)
        return _bans(beliefs.word[rows], beliefs.head[rows], EVERY)


def _forbids(offers: Candidates) -> Annotated[np.ndarray, "candidate"]:
    return np.array([label == FORBID for label in offers.labels])[offers.label]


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
