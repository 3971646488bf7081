"""Small corpora with random candidates, and the posterior written out by the book."""

import math
import random
from collections import Counter
from itertools import product

import numpy as np

from tests.common import CPU
from tests.enumeration import all_trees, crossings
from wsparse.corpus.sentence import ANY_HEAD, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.rules.candidates import Candidates, TreeTest
from wsparse.sampler.chain import Chain
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.vocabulary import Vocabulary

LABELS = ("root", "nsubj", "obj", "nmod")
ROOT, NSUBJ, OBJ, NMOD = range(4)
TESTS = (
    TreeTest(True, frozenset({NSUBJ}), True),
    TreeTest(True, frozenset({OBJ, NMOD}), False),
    TreeTest(False, frozenset({ROOT}), True),
    TreeTest(False, frozenset({NMOD}), False),
    TreeTest(False, frozenset({OBJ}), False),
)
NO_SUBJECT, HAS_OBJECT, NOT_ROOT, IS_NMOD, IS_OBJ = range(5)


def arc(node, head, label, weight=1.0, conditions=(), instance=None):
    """Each condition is (test, node, head)."""
    return node, head, label, weight, conditions, instance


def corpus(sentences):
    """The table and candidates of a list of (tags, arcs)."""
    table = TokenTable([Sentence.from_tagged((tag, tag) for tag in tags) for tags, _ in sentences])
    rows = [
        (
            table.offsets[number] + node - 1,
            head,
            label,
            weight,
            conditions,
            (number, instance or -i),
        )
        for number, (_, arcs) in enumerate(sentences)
        for i, (node, head, label, weight, conditions, instance) in enumerate(arcs)
    ]
    rows.sort(key=lambda row: row[0])
    word, head, label, weight, conditions, names = zip(*rows, strict=True)
    flat = np.array([part for each in conditions for part in each], int).reshape(-1, 3)
    candidates = Candidates(
        LABELS,
        ("any",),
        TESTS,
        *map(np.array, (word, head, label)),
        np.zeros(len(rows), int),
        np.array([names.index(name) for name in names]),
        np.log(weight),
        np.cumsum([0, *map(len, conditions)]),
        *flat.T,
    )
    return table, candidates


def random_corpus(seed, sentences=30, longest=12, shortest=1):
    rng, made = random.Random(seed), []
    for _ in range(sentences):
        length = rng.randint(shortest, longest)
        arcs = [arc(rng.randint(1, length), 0, ROOT) for _ in range(2)]
        for _ in range(3 * (length - 1)):
            node, head = rng.sample(range(1, length + 1), 2)
            conditions = [
                (test, rng.choice([node, head]), ANY_HEAD)
                for test in rng.sample(range(len(TESTS)), rng.choice([0, 0, 1, 2]))
            ]
            arcs.append(arc(node, head, rng.randint(1, 3), rng.uniform(0.2, 3), conditions))
        made.append((rng.choices(["NOUN", "VERB", "ADJ", "PUNCT"], k=length), arcs))
    return corpus(made)


def chain_of(table, candidates, options, seed=0, device=CPU):
    vocabulary = Vocabulary.of(table, candidates, options)
    return Chain(Lattice(table, candidates, vocabulary, options), seed, device)


def analyses(arcs, length):
    """Every tree with every choice of arc: for each word (head, index into arcs or None)."""
    for heads in all_trees(length):
        choices = [
            [(head, None)] + [(head, i) for i, one in enumerate(arcs) if one[:2] == (node, head)]
            for node, head in enumerate(heads, 1)
        ]
        yield from product(*choices)


def holds(condition, asker, heads, labels):
    test, node, head = condition
    test = TESTS[test]
    if test.of_dependents:
        below = [d for d, h in enumerate(heads, 1) if h == node and d != asker]
        found = any(labels[d - 1] in test.labels for d in below)
    else:
        found = labels[node - 1] in test.labels and head in (ANY_HEAD, heads[node - 1])
    return found != test.negated


def log_posterior(sentences, state, options, key_count):
    """Of one analysis a sentence, by drawing words and frames from their urns one at a time."""
    total, seen = 0.0, Counter()

    def draw(context, outcome, alpha, outcomes):
        chance = (seen[context, outcome] + alpha) / (seen[context] + alpha * outcomes)
        seen.update([(context, outcome), context])
        return options.strength * math.log(chance)

    for (tags, arcs), analysis in zip(sentences, state, strict=True):
        heads = [head for head, _ in analysis]
        labels = [None if index is None else arcs[index][2] for _, index in analysis]
        total -= options.crossing_penalty * crossings(heads)
        for node, (head, index) in enumerate(analysis, 1):
            total -= options.distance_power * math.log(abs(head - node) if head else 1)
            below = [LABELS[x] for h, x in zip(heads, labels, strict=True) if h == node and x]
            frame = [label for label in below if label in options.frame_labels]
            frame = tuple(frame[: options.frame_length])
            total += draw(
                ("frame", tags[node - 1]), frame, options.frame_alpha, options.frame_count
            )
            if index is None:
                total -= options.fallback_penalty + options.strength * math.log(key_count)
                continue
            _, _, label, weight, conditions, _ = arcs[index]
            broken = not all(holds(condition, node, heads, labels) for condition in conditions)
            total += math.log(weight) - options.condition_penalty * broken
            details = {"label": label, "side": head < node}
            context = (head and tags[head - 1], *(details[name] for name in options.context))
            total += draw(context, tags[node - 1], options.alpha, key_count)
    return total
