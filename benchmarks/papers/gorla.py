"""Gorla et al. (2008): Table 1, and what our distance from it is made of.

Every parse is scored twice: against the treebank, and against its trees in the paper's style.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mean
from string import digits

import numpy as np
import torch

import wsparse
from benchmarks.papers.paninian import paninian
from benchmarks.papers.presets import preset, print_table
from benchmarks.timing import corpus_path
from wsparse.cli.train.quoting import literal
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import parse_features
from wsparse.evaluation.chunks import inter_chunk_scores
from wsparse.models.mst_em.chunking import ChunkedText
from wsparse.models.mst_em.graphs import graphs_of
from wsparse.models.mst_em.model import ChunkGraphParser
from wsparse.rules.ruleset import load_rules

HEADINGS = ("UD style", "paper's style", "paper's style, up to 10 words")
GOLD_CHUNKS = Path(__file__).with_name("gold_chunks.rules")
OUR_CONSTRAINTS = "rules=[chunks_anncorra,constraints_hindi]"
CHANGES = {
    "random start": ["experiment=gorla_random"],
    "NCMI start": ["experiment=gorla_ncmi"],
    "NCMI and constraints: the preset": [],
    "the start alone, no EM": ["model.iterations=0"],
    "equation 4 for equation 6": ["model.distance=given"],
    "an E-step over all trees": ["model.e_step=matrix_tree"],
    "one spanning tree for five": ["model.start_trees=1"],
    "the six constraints kept throughout": ["model.constraints=always"],
    "the side of the head modelled": ["model.distance=signed"],
    "our constraints for the six": [OUR_CONSTRAINTS],
    "our constraints, kept throughout": [OUR_CONSTRAINTS, "model.constraints=always"],
}
Scores = list[float]


class Treebank:
    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.ud, self.papers = sentences, list(map(paninian, sentences))
        self.text = [sentence.without_tree() for sentence in sentences]

    def scores(self, parser: ChunkGraphParser, trees: Sequence[Sentence] | None = None) -> Scores:
        trees, chunks = trees or parser.parse(self.text), parser.chunk_heads(self.text)
        ud, papers = (inter_chunk_scores(gold, trees, chunks) for gold in (self.ud, self.papers))
        return [ud["inter_chunk"], papers["inter_chunk"], papers["inter_chunk_10"]]


def fitted(text: Sequence[Sentence], *overrides: str) -> ChunkGraphParser:
    config = preset("gorla", *overrides)
    parser = ChunkGraphParser(config.model, config.seed, torch.device("cpu"))
    parser.fit(TrainingData(text, (), (), load_rules(config.rules)), Monitor())
    return parser


def counts_from_trees(parser: ChunkGraphParser, trees: Sequence[Sentence]) -> torch.Tensor:
    """How often the trees use each of the parser's parameters."""
    text = ChunkedText(trees, parser.rules)
    node_of = np.zeros(len(text.table), int)
    node_of[text.heads] = np.arange(len(text.heads)) + 1 - text.offsets[:-1].repeat(text.lengths)
    heads = np.concatenate([tree.heads for tree in trees])[text.heads]
    head_words = text.table.offsets[text.table.sentence_of[text.heads]] + heads - 1
    head_nodes = node_of[text.chunks.head[head_words]] * (heads > 0)
    counts = torch.full_like(parser.state["counts"], parser.options.alpha)
    for graphs, chunks in graphs_of(text, None, parser.classes, parser.options, parser.device):
        row, node = np.nonzero((chunks >= 0) & (head_nodes[chunks] != np.arange(chunks.shape[1])))
        cells = graphs.parameters[row, head_nodes[chunks[row, node]], node]
        counts += cells.bincount(minlength=counts.numel()).view_as(counts)
    return counts


def ceilings(whole: Treebank, *overrides: str) -> tuple[Scores, Scores]:
    """The model's parameters counted from half of the trees, and scored on the other half.

    The second scores are after EM has run on from there, until it stops by the paper's rule.
    """
    halves, before, after = [Treebank(whole.ud[start::2]) for start in (0, 1)], [], []
    config = preset("gorla", "model.start=uniform", *overrides)  # the cheapest, as it is replaced
    parser = ChunkGraphParser(config.model, config.seed, torch.device("cpu"))
    batches, prior = parser.prepare(TrainingData(whole.text, (), (), load_rules(config.rules)))
    fresh = dict(parser.state)
    for counted, scored in (halves, halves[::-1]):
        parser.state = fresh | {"counts": counts_from_trees(parser, counted.papers)}
        before.append(scored.scores(parser))
        for _ in range(config.model.iterations):
            if not parser.state["converged"]:
                parser.iterate(batches, prior)
        after.append(scored.scores(parser))
    return list(map(mean, zip(*before, strict=True))), list(map(mean, zip(*after, strict=True)))


def hindi_rows() -> Iterator[list[object]]:
    hindi = Treebank(wsparse.read(corpus_path("hi-ud-dev.conllu")))
    for title, overrides in CHANGES.items():
        parser = fitted(hindi.text, *overrides)
        yield [title, *hindi.scores(parser)]
    yield ["a quarter of the text", *hindi.scores(fitted(hindi.text[::4]))]
    yield ["the next verb", *hindi.scores(parser, parser.baselines(hindi.text)["next verb"][0])]
    counted, after_em = ceilings(hindi)
    yield ["parameters counted from trees", *counted]
    yield ["the same, and then EM", *after_em]
    yield ["counted from trees, with the side", *ceilings(hindi, "model.distance=signed")[0]]


def with_chunk_features(sentence: Sentence) -> Sentence:
    """Each word's kind of chunk, and its place in it, where `GOLD_CHUNKS` can read them."""
    marks = list(map(parse_features, sentence.misc))
    heads = {m.get("ChunkId"): word for word, m in enumerate(marks) if m.get("ChunkType") == "head"}
    feats = []
    for word, chunk in enumerate(mark.get("ChunkId", "none") for mark in marks):
        head = heads.get(chunk, word)
        place = "head" if word == head else "before" if word < head else "after"
        feats.append(f"Kind={chunk.rstrip(digits)}|Place={place}")
    return replace(sentence, feats=tuple(feats))


def urdu_rows() -> Iterator[list[object]]:
    """Urdu has the same tags, and its treebank has chunks."""
    urdu = Treebank([*map(with_chunk_features, wsparse.read(corpus_path("ur_udtb-ud-dev.conllu")))])
    yield ["the preset", *urdu.scores(fitted(urdu.text))]
    gold_chunks = f"rules=[{literal(str(GOLD_CHUNKS))},constraints_gorla]"
    yield ["with the treebank's chunks", *urdu.scores(fitted(urdu.text, gold_chunks))]


def main() -> None:
    print_table(("Hindi", *HEADINGS), hindi_rows())
    print_table(("Urdu", *HEADINGS), urdu_rows())
