"""Completing partial trees: the heads and labels that a sentence comes with are kept."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch

from wsparse.core.beliefs import Analysis, ArcBeliefs, joined
from wsparse.core.decoding import FALLBACK_LABEL, decode
from wsparse.corpus.sentence import BLANK, ROOT_LABEL, UNKNOWN_HEAD, Sentence
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.errors import InputError

GIVEN_RULE = "given"  # what explanations call such an arc
MOST_WORDS = 3_000  # a sentence with given arcs is decoded whole, in memory that grows as n²
_GIVEN_WEIGHT = 10.0 * MOST_WORDS  # outweighs all the probabilities of a sentence


class GivenArcs(NamedTuple):
    """The heads and labels that the input sentences already have, one for each word."""

    heads: Annotated[np.ndarray, "word"]  # UNKNOWN_HEAD where none is given
    labels: Column  # BLANK where none is given

    @classmethod
    def of(cls, sentences: Sequence[Sentence]) -> Self:
        heads = np.fromiter(chain.from_iterable(each.heads for each in sentences), np.int64)
        labels = Column.of(chain.from_iterable(each.labels for each in sentences))
        return cls(np.where(labels.where(ROOT_LABEL.__eq__), 0, heads), labels)


def completed(analysis: Analysis, partial: Sequence[Sentence], device: torch.device) -> Analysis:
    """Revise the analysis so that its trees contain every head and label given in `partial`."""
    table, given = TokenTable(partial), GivenArcs.of(partial)
    beliefs = _conditioned(analysis.beliefs, given)
    parsed = GivenArcs.of(analysis.sentences).heads
    disagrees = (given.heads != UNKNOWN_HEAD) & (given.heads != parsed)
    redone = np.unique(table.sentence_of[disagrees])
    trees = list(analysis.sentences)
    for number in redone.tolist():
        start, stop = table.offsets[number : number + 2]
        own = beliefs.select(np.arange(*np.searchsorted(beliefs.word, (start, stop))))
        trees[number] = _decoded(trees[number], replace(own, word=own.word - start), device)
    return Analysis(list(map(_with_given_labels, trees, partial)), beliefs)


def _conditioned(beliefs: ArcBeliefs, given: GivenArcs) -> ArcBeliefs:
    """Move all of a word's probability to its given head, keeping the distribution of labels."""
    words = np.flatnonzero(given.heads != UNKNOWN_HEAD)
    agrees = beliefs.head == given.heads[beliefs.word]
    mass = np.bincount(beliefs.word, beliefs.probability * agrees, len(given.heads))
    rules, labels = (*beliefs.rules, GIVEN_RULE), (*beliefs.labels, FALLBACK_LABEL)
    # Where the head had no belief, the word's likeliest label under any head is the best guess.
    guess = np.full(len(given.heads), len(beliefs.labels))
    order = np.argsort(beliefs.probability, kind="stable")
    order = order[beliefs.head[order] > 0]
    guess[beliefs.word[order]] = beliefs.label[order]
    massless = words[mass[words] == 0]

    rule = np.where(agrees, len(beliefs.rules), beliefs.rule)
    scale = np.where(agrees, mass[beliefs.word].clip(min=1e-30), 1.0)
    old = ArcBeliefs(
        labels, rules, beliefs.word, beliefs.head, beliefs.label, rule, beliefs.probability / scale
    )
    ones = np.ones(len(massless), np.int64)
    columns = (given.heads[massless], guess[massless], ones * len(beliefs.rules), 1.0 * ones)
    new = ArcBeliefs(labels, rules, massless, *columns)
    return joined([old.select(agrees | (given.heads[beliefs.word] == UNKNOWN_HEAD)), new])


def _decoded(sentence: Sentence, beliefs: ArcBeliefs, device: torch.device) -> Sentence:
    if len(sentence) > MOST_WORDS:
        cause = f"arcs can be kept in sentences of up to {MOST_WORDS} words: split this one"
        raise InputError(cause, sentence.source, sentence.line)
    is_given = beliefs.rule == len(beliefs.rules) - 1
    weights = beliefs.probability * np.where(is_given, _GIVEN_WEIGHT, 1.0)
    heads, labels = decode(replace(beliefs, probability=weights), TokenTable([sentence]), device)
    return sentence.with_tree(heads.tolist(), labels)


def _with_given_labels(tree: Sentence, partial: Sentence) -> Sentence:
    pairs = zip(tree.labels, partial.labels, strict=True)
    return tree.with_tree(tree.heads, [own if given == BLANK else given for own, given in pairs])
