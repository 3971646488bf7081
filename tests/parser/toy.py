"""A small language of clauses with prepositional phrases, and a parser trained on it."""

import random
from dataclasses import replace

from tests.common import CPU
from wsparse.core.protocol import Monitor
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.linear import templates
from wsparse.parser.linear.training import Schedule, TrainingSet, train, untrained_parser
from wsparse.parser.targets import certain_beliefs

SCHEDULE = Schedule(5, 0.1, 0.3)


def treebank(count, seed=0):
    """A phrase with `of` goes to the noun before it, and one with `near` to the verb."""
    rng = random.Random(seed)
    return [_clause(rng) for _ in range(count)]


def _clause(rng):
    words = []  # each is [form, tag, head, label], where the head is another such list

    def add(forms, tag, head, label):
        words.append([rng.choice(forms.split()), tag, head, label])
        return words[-1]

    def noun_phrase(head, label, preposition=None):
        start = len(words)
        if preposition:
            add(preposition, "ADP", None, "case")
        if rng.random() < 0.7:
            add("the a", "DET", None, "det")
        if rng.random() < 0.3:
            add("old grey", "ADJ", None, "amod")
        noun = add("otter heron mill reed boat", "NOUN", head, label)
        for word in words[start:-1]:
            word[2] = noun
        return noun

    subject = noun_phrase(None, "nsubj")
    subject[2] = verb = add("sees paints finds", "VERB", None, "root")
    noun = noun_phrase(verb, "obj")
    for _ in range(rng.randrange(3)):
        noun = noun_phrase(*rng.choice([(noun, "nmod", "of"), (verb, "obl:place", "near")]))
    add(".", "PUNCT", verb, "punct")
    nodes = {id(word): node for node, word in enumerate(words, 1)}
    sentence = Sentence.from_tagged((form, tag) for form, tag, _, _ in words)
    return sentence.with_tree([nodes.get(id(word[2]), 0) for word in words], [w[3] for w in words])


def lesson_of(trees, guide=None):
    return TrainingSet(TokenTable(trees), certain_beliefs(trees), guide)


def untrained(examples, **design):
    design = {"arc_templates": templates.ARC, "label_templates": templates.LABEL} | design
    return untrained_parser(examples, CPU, **design)


def trained(trees, monitor=None, **design):
    examples = lesson_of(trees)
    parser = untrained(examples, **design)
    train(parser, examples, SCHEDULE, monitor or Monitor(), "trees", seed=0)
    return parser


def accuracy(parsed, trees):
    """The share of words with the right head and label."""
    arcs = [
        [arc for tree in side for arc in zip(tree.heads, tree.labels, strict=True)]
        for side in (parsed, trees)
    ]
    return sum(ours == right for ours, right in zip(*arcs, strict=True)) / len(arcs[1])


def in_other_tags(trees):
    """With no UPOS, under tags that no part of the code knows."""
    return [
        replace(tree, upos=tree.xpos, xpos=tuple(f"t-{tag}" for tag in tree.upos)) for tree in trees
    ]
