from itertools import product

import pytest

from tests.corpus.texts import tree
from wsparse.corpus.formats.reading import read_treebank
from wsparse.corpus.trees import check_tree
from wsparse.errors import InputError

WORDS = "a/X b/X c/X"


def is_tree(heads):
    ancestors = heads
    for _ in heads:
        ancestors = [node and heads[node - 1] for node in ancestors]
    return not any(ancestors) and heads.count(0) == 1


def test_partial_trees_pass_exactly_if_a_tree_completes_them():
    trees = [heads for heads in product(range(4), repeat=3) if is_tree(heads)]
    for given in product(range(-1, 4), repeat=3):
        sentence = tree(WORDS, given, ["_"] * 3)
        if any(all(x in (-1, y) for x, y in zip(given, whole, strict=True)) for whole in trees):
            check_tree(sentence, partial=True, single_root=True)
        else:
            with pytest.raises(InputError, match=r"cycle|second root"):
                check_tree(sentence, partial=True, single_root=True)


@pytest.mark.parametrize(
    ("arcs", "message"),
    [
        ("_\t_\nb\tX\t2\t_", ":2: .* 'b', which is its own head"),
        ("_\t_\nb\tX\t1\troot", ":2: 'b' has the label root, but its head is 1"),
        ("_\troot\nb\tX\t0\t_", ":2: 'b' is a second root, after word 1"),
    ],
)
def test_faults_are_refused_by_line(read, arcs, message):
    with pytest.raises(InputError, match=message):
        read(f"a\tX\t{arcs}", read_treebank, partial=True, single_root=True)
