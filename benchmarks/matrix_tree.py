"""A whole EM iteration of `mst_em` on Hindi, against torch-struct's bare Matrix-Tree marginals."""

import torch
from torch_struct.deptree import deptree_nonproj

from benchmarks.timing import Ratio, best_seconds, corpus_path, main
from wsparse.core.protocol import TrainingData
from wsparse.corpus.formats.reading import read_sentences
from wsparse.models.mst_em.model import ChunkGraphParser
from wsparse.models.mst_em.options import ChunkGraphOptions
from wsparse.rules.ruleset import load_rules


def measure(device):
    text = read_sentences(corpus_path("hi-ud-dev.conllu"), trees=False)
    parser = ChunkGraphParser(ChunkGraphOptions(), 0, device)
    rules = load_rules(["chunks_anncorra", "constraints_hindi"])
    batches, prior = parser.prepare(TrainingData(text, rules=rules))
    scores = [torch.randn_like(graphs.constraints[:, 1:, 1:]) for graphs in batches]

    def peer():
        for graphs, square in zip(batches, scores, strict=True):
            deptree_nonproj(square, False, graphs.lengths, eps=0)

    ours = len(text) / best_seconds(lambda: parser.iterate(batches, prior), device, 30)
    name = "EM iteration, to torch-struct's bare marginals"
    return [Ratio(name, ours, len(text) / best_seconds(peer, device, 30), "sentences/s")]


if __name__ == "__main__":
    main(measure, __doc__)
