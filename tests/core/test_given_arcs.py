import random

import pytest

import wsparse
from tests.common import tagged
from tests.enumeration import is_tree
from wsparse.corpus.catalog import sample_path

TEXT = wsparse.read(sample_path("en.conllu"))


@pytest.fixture(scope="module", params=[{}, {"lang": "en", "iterations": 2}, {"model": "mst_em"}])
def model(request):
    return wsparse.train(TEXT, **request.param)._model


def partial_tree(sentence, generator):
    """Part of a random tree, with crossings and labels that no model knows."""
    order = generator.sample(range(1, len(sentence) + 1), len(sentence))
    heads = {word: generator.choice(order[:n]) if n else 0 for n, word in enumerate(order)}
    return sentence.with_tree(
        [heads[word] if generator.random() < 0.4 else -1 for word in sorted(heads)],
        [generator.choice(["_", "_", "obj", "mine"]) for _ in heads],
    )


def test_given_heads_and_labels_are_kept_in_a_whole_tree(model):
    generator = random.Random(0)
    long = tagged("the/DET dog/NOUN saw/VERB a/DET cat/NOUN and/CCONJ " * 55)
    partial = [partial_tree(sentence, generator) for sentence in [*TEXT, long]]
    for given, tree in zip(partial, model.completed(partial).sentences, strict=True):
        assert is_tree(tree.heads) and "_" not in tree.labels
        assert all(old in (-1, new) for old, new in zip(given.heads, tree.heads, strict=True))
        assert all(old in ("_", new) for old, new in zip(given.labels, tree.labels, strict=True))


def test_with_nothing_given_the_parse_is_the_usual_one(model):
    bare = [sentence.without_tree() for sentence in TEXT]
    assert model.completed(bare).sentences == model.parse(bare)


def test_the_label_root_gives_the_head(model):
    given = tagged("dogs/NOUN bark/VERB").with_tree([-1, -1], ["root", "_"])
    assert model.completed([given]).sentences[0].heads == (0, 1)
