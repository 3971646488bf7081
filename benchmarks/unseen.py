"""The languages that are set aside from the prior, and how their trees are split."""

from wsparse.parser.prior.pretraining.treebanks import SET_ASIDE, read_language
from wsparse.training.tasks.inputs import drawn

__all__ = ["SET_ASIDE", "WITH_TREES", "labelled", "pool_and_test", "read_language", "text_of"]

WITH_TREES = ("kk", "ug", "fa", "ka", "fi", "cy", "vi", "el")


def text_of(trees):
    return [tree.without_tree() for tree in trees]


def pool_and_test(trees):
    """The sentences that labelled trees are drawn from, and the last ones, which are scored."""
    size = min(300, len(trees) // 4)
    return trees[:-size], trees[-size:]


def labelled(trees, count, seed=0):
    return drawn(pool_and_test(trees)[0], count, seed)
