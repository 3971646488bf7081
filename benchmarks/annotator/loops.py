"""The text that is annotated, and the decisions that it takes without the workbench."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import wsparse
from benchmarks.annotator import editor_loop
from benchmarks.set_aside import from_conllu
from benchmarks.unseen import read_language
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.sentence import BLANK, Sentence, base_label
from wsparse.corpus.spacing import NO_SPACE
from wsparse.parser.prior.pretraining.guessing import commonest_words


class Decisions(NamedTuple):
    """The tags given in the word list, and the tags and arcs that had to be corrected."""

    listed: int
    tags: int
    arcs: int


def first_trees(code: str, count: int) -> list[Sentence]:
    """A treebank's first sentences, with only their words, UPOS, heads and universal labels."""
    trees = []
    for tree in read_language(code)[:count]:
        words = Sentence.from_tagged(zip(tree.forms, tree.upos, strict=True))
        misc = tuple(NO_SPACE if NO_SPACE in cell else BLANK for cell in tree.misc)
        labels = list(map(base_label, tree.labels))
        trees.append(replace(words, misc=misc).with_tree(tree.heads, labels))
    return trees


def in_editor(gold: Sequence[Sentence], words: int, weights: str, release: str = "") -> Decisions:
    """The loop with a list of so many `words`, run by this code or by a `release`'s folder."""
    entries = commonest_words(gold, words).entries
    with tempfile.TemporaryDirectory() as folder:
        trees, lexicon = Path(folder, "gold.conllu"), Path(folder, "words.tsv")
        wsparse.write(gold, trees)
        lines = (f"{word}\t{' '.join(tags)}\n" for word, tags in entries.items())
        lexicon.write_text("".join(lines), encoding="utf-8")
        command = [sys.executable, editor_loop.__file__, trees, lexicon, weights]
        environment = os.environ | {"PYTHONPATH": release} if release else None
        output = subprocess.check_output(command, env=environment)
    return Decisions(sum(map(len, entries.values())), *json.loads(output))


def with_udpipe(gold: Sequence[Sentence]) -> Decisions:
    """The loop with UDPipe's default tagger and parser. Its first round is annotated by hand."""
    from benchmarks import udpipe

    def drafts_for(trees, sentences):
        if not trees:
            return sentences
        conllu = "".join(map(format_conllu, sentences))
        conllu = udpipe.tag_conllu(udpipe.trained_model(trees, tagger=udpipe.DEFAULT), conllu)
        return from_conllu(udpipe.parse_conllu(udpipe.trained_model(trees), conllu))

    return Decisions(0, *editor_loop.corrections(gold, drafts_for))
