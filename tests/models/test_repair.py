import random

import numpy as np
import pytest

import wsparse
from benchmarks.valid_trees import syntax_errors
from tests.common import parse_rules, tagged
from tests.corpus.test_guidelines import TAGS, kinds
from tests.enumeration import is_tree
from wsparse.core.beliefs import ArcBeliefs
from wsparse.core.decoding import decode, with_trees
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.sentence import UD_LABELS, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.models.transfer.mixture import arc_codes
from wsparse.models.transfer.repair import Fixed, conventions_of, repaired

TEXT = wsparse.read(sample_path("en.conllu"))
TWO_OBJECTS = tagged("we/PRON sell/VERB fish/NOUN rice/NOUN")


def beliefs_of(rows):
    word, head, labels, probability = zip(*sorted(rows), strict=True)
    columns = (word, head, list(map(UD_LABELS.index, labels)), [0] * len(word), probability)
    return ArcBeliefs(UD_LABELS, ("prior",), *map(np.array, columns))


def parse(sentences, rows, fixed=(), forbidden=(), conventions=()):
    table, beliefs = TokenTable(sentences), beliefs_of(rows)
    heads, names = decode(beliefs, table, "cpu")
    is_fixed = np.isin(np.arange(len(table)), fixed)
    banned = arc_codes(*np.array(forbidden, np.int64).reshape(-1, 2).T)
    tree = heads, np.array(list(map(UD_LABELS.index, names)))
    heads, labels = repaired(table, beliefs, tree, Fixed(is_fixed, is_fixed, banned), conventions)
    return with_trees(sentences, heads, [UD_LABELS[label] for label in labels])


SELLING = [(0, 2, "nsubj", 1.0), (1, 0, "root", 1.0), (2, 2, "obj", 0.9), (2, 2, "iobj", 0.1)]
SELLING += [(3, 2, "obj", 0.5), (3, 3, "conj", 0.45)]


@pytest.mark.parametrize(
    ("options", "arcs"),
    [
        ({}, [(2, "obj"), (3, "conj")]),
        ({"fixed": [3]}, [(2, "iobj"), (2, "obj")]),
        ({"forbidden": [(3, 3)]}, [(2, "obj"), (2, "dep")]),
        ({"fixed": [2, 3]}, [(2, "obj"), (2, "obj")]),
        ({"conventions": ["repeated obj"]}, [(2, "obj"), (2, "obj")]),
    ],
)
def test_the_word_that_loses_least_moves_unless_the_user_says_otherwise(options, arcs):
    [tree] = parse([TWO_OBJECTS], SELLING, **options)
    assert list(zip(tree.heads, tree.labels, strict=True))[2:] == arcs


def test_a_function_words_dependent_moves_up_or_the_word_gets_another_label():
    words = [tagged("in/ADP big/ADJ towns/NOUN")]
    rows = [(1, 1, "amod", 0.4), (2, 0, "root", 1.0)]
    [tree] = parse(words, [(0, 3, "case", 1.0), *rows])
    assert (tree.heads, tree.labels) == ((3, 3, 0), ("case", "amod", "root"))
    [tree] = parse(words, [(0, 3, "case", 0.5), (0, 3, "nmod", 0.4), *rows])
    assert (tree.heads, tree.labels) == ((3, 1, 0), ("nmod", "amod", "root"))


@pytest.mark.parametrize("seed", range(3))
def test_any_beliefs_give_valid_trees_and_valid_trees_stay(seed):
    chance, sentences, rows, start = random.Random(seed), [], [], 0
    for length in chance.choices(range(1, 13), k=300):
        tags = chance.choices([*TAGS, *["PUNCT"] * 5], k=length)
        sentences.append(Sentence.from_tagged([("w", tag) for tag in tags]))
        for word in range(length):
            others = [head for head in range(length + 1) if head != word + 1]
            for head in chance.choices(others, k=2):
                label = chance.choice([x for x in UD_LABELS if x != "root"]) if head else "root"
                rows.append((start + word, head, label, chance.random() / 2))
        start += length
    decoded = with_trees(sentences, *decode(beliefs_of(rows), TokenTable(sentences), "cpu"))
    trees = parse(sentences, rows)
    assert all(is_tree(tree.heads) for tree in trees) and not syntax_errors(trees)
    assert [a == b for a, b in zip(trees, decoded, strict=True)] == [not kinds(x) for x in decoded]


def test_a_rare_violation_in_the_users_trees_is_a_slip():
    odd = TWO_OBJECTS.with_tree([2, 0, 2, 2], ["nsubj", "root", "obj", "obj"])
    assert conventions_of([odd, *TEXT[:9]]) == ["repeated obj"]
    assert conventions_of([odd, *TEXT[:9] * 11]) == conventions_of([]) == []


@pytest.fixture(scope="module")
def scrambled():
    chance = random.Random(0)
    words = [list(zip(each.forms, each.upos, strict=True)) for each in TEXT * 2]
    return [Sentence.from_tagged(chance.sample(each, len(each))) for each in words]


def test_the_parser_repairs_unless_told_not_to_and_a_saved_one_does_the_same(scrambled, tmp_path):
    for valid_trees in (True, False):
        parser = wsparse.train(TEXT, model="transfer", valid_trees=valid_trees)
        parser.save(tmp_path)
        parsed = wsparse.load(tmp_path).parse(scrambled)
        assert parsed == parser.parse(scrambled) and bool(syntax_errors(parsed)) != valid_trees


def test_rules_given_arcs_and_trees_can_call_for_a_violation():
    rule = parse_rules("rule r: h:VERB ... d:NOUN weight 1000 -> obj(h, d)")
    assert wsparse.train(TEXT, rules=rule).parse(TWO_OBJECTS).labels.count("obj") == 2
    plain, given = (
        wsparse.train(TEXT),
        TWO_OBJECTS.with_tree([-1, -1, 2, 2], ["_", "_", "obj", "obj"]),
    )
    assert plain.parse(given, keep=True).labels.count("obj") == 2
    whole = given.with_tree([2, 0, 2, 2], ["nsubj", "root", "obj", "obj"])
    assert wsparse.train(TEXT, labeled=[whole] * 5).parse(TWO_OBJECTS).labels == whole.labels


def test_a_given_object_takes_the_place_of_the_parsers_own():
    given = TWO_OBJECTS.with_tree([-1, -1, 2, -1], ["_", "_", "obj", "_"])
    assert not kinds(wsparse.train(TEXT).parse(given, keep=True))
