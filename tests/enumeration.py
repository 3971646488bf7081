"""Brute-force twins: every dependency tree of a short sentence."""

from functools import cache
from itertools import combinations, product


def is_tree(heads):
    """Whether `heads`, those of nodes 1 to n, form a tree with one word under the root."""

    def reaches_root(node):
        for _ in heads:
            node = heads[node - 1]
            if node == 0:
                return True
        return False

    return list(heads).count(0) == 1 and all(map(reaches_root, range(1, len(heads) + 1)))


def crossings(heads):
    spans = [sorted(arc) for arc in enumerate(heads, 1)]
    return sum(a < c < b < d or c < a < d < b for (a, b), (c, d) in combinations(spans, 2))


@cache
def all_trees(length, projective=False):
    trees = filter(is_tree, product(range(length + 1), repeat=length))
    return [heads for heads in trees if not (projective and crossings(heads))]
