"""Correcting a text in an ordinary editor, with the parser trained again after each round.

This file uses only wsparse's public interface, so that it can be run with an earlier release:

    python editor_loop.py GOLD.conllu WORDS.tsv PRIOR_WEIGHTS
"""

import json
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

import wsparse
from wsparse import Sentence

ROUND = 25  # sentences

# From the trees so far and some sentences without tags, to those sentences' drafts.
Drafting = Callable[[Sequence[Sentence], Sequence[Sentence]], Sequence[Sentence]]


def words_alone(tree: Sentence) -> Sentence:
    return replace(tree.without_tree(), upos=("_",) * len(tree))


def corrections(gold: Sequence[Sentence], drafts_for: Drafting) -> tuple[int, int]:
    """The wrong tags, and the words with a wrong head or label, in all the drafts."""
    tags = arcs = 0
    for start in range(0, len(gold), ROUND):
        trees = gold[start : start + ROUND]
        drafts = drafts_for(gold[:start], list(map(words_alone, trees)))
        for tree, draft in zip(trees, drafts, strict=True):
            for word in range(len(tree)):
                tags += tree.upos[word] != draft.upos[word]
                arc = draft.heads[word], draft.labels[word]
                arcs += arc != (tree.heads[word], tree.labels[word])
    return tags, arcs


def main() -> None:
    gold_file, lexicon, weights = sys.argv[1:]
    gold = wsparse.read(gold_file)
    text = list(map(words_alone, gold))

    def drafts_for(trees, sentences):
        options = {"labeled": trees or None, "lexicon": lexicon, "prior_weights": weights}
        return wsparse.train(text, **options).parse(sentences)

    print(json.dumps(corrections(gold, drafts_for)))


if __name__ == "__main__":
    main()
