from itertools import product

import numpy as np
import torch

from wsparse.core.decoding import decode, with_trees
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable

CPU = torch.device("cpu")
SHORT = Sentence.from_tagged(
    [("dogs", "NOUN"), ("chase", "VERB"), ("the", "DET"), ("cats", "NOUN")]
)


def parsed(prior, sentences, bias=None):
    table = TokenTable(sentences)
    return with_trees(sentences, *decode(prior.beliefs(table, bias)[1], table, CPU))


def dense(beliefs, words):
    """Probabilities by word, head and label."""
    array = np.zeros((words, words + 1, len(beliefs.labels)))
    array[beliefs.word, beliefs.head, beliefs.label] = beliefs.probability
    return array


def same_beliefs(one, other):
    names = ("labels", "word", "head", "label", "probability")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in names)


def ancestors(heads, node):
    found = []
    while node and len(found) <= len(heads):
        found.append(node := heads[node - 1])
    return found


def is_tree(heads):
    nodes = range(1, len(heads) + 1)
    return list(heads).count(0) == 1 and all(ancestors(heads, node)[-1] == 0 for node in nodes)


def is_projective(heads):
    return all(
        head in ancestors(heads, between)
        for node, head in enumerate(heads, 1)
        for between in range(min(node, head) + 1, max(node, head))
    )


def all_trees(words):
    return list(filter(is_tree, product(range(words + 1), repeat=words)))
