"""`model=mst_em`: rules make chunks, and EM learns how their heads depend on each other."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, ClassVar, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.core.beliefs import Analysis
from wsparse.core.decoding import VisibleWords
from wsparse.core.long_sentences import MAX_WORDS, Analyse, analyse_in_pieces, short_enough
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.core.storage import StoredModel, write_model
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError, require
from wsparse.kernels import matrix_tree
from wsparse.kernels.threads import threads_for_kernels
from wsparse.models.mst_em import expectation
from wsparse.models.mst_em.chunking import ChunkArcs, ChunkedText, next_verb_arcs, word_beliefs
from wsparse.models.mst_em.expectation import starting_counts
from wsparse.models.mst_em.graphs import Classes, Graphs, distance_names, graphs_of
from wsparse.models.mst_em.options import ChunkGraphOptions
from wsparse.models.pipeline import Pipeline
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import RuleSet
from wsparse.tables import Table

SCORE_COMMENT = "# log_score = "
_LEAST_BELIEF = 0.005
_TABLE_ROWS = 60


class ChunkGraphParser(Pipeline):
    """EM over the spanning trees of a sentence's chunks (Gorla et al. 2008).

    Any chunk may depend on any other, as far as the constraints allow.
    """

    name: ClassVar[str] = "mst_em"
    version: ClassVar[int] = 1
    rules: RuleSet
    classes: Classes

    def __init__(self, options: ChunkGraphOptions, seed: int, device: torch.device) -> None:
        self.options, self.seed, self.device = options, seed, device
        # `counts` include the pseudo-counts, so the parameters follow from them.
        self.state: dict[str, Tensor] = {}

    @property
    def log_parameters(self) -> expectation.Parameters:
        return expectation.m_step(self.state["counts"], self.options)

    def fit(self, data: TrainingData[Sentence], monitor: Monitor) -> list[Sentence]:
        batches, pseudo_counts = self.prepare(data)
        state = self.state
        for _ in monitor.steps("iterations", self.options.iterations, state):
            if state["converged"]:
                break
            monitor.log(self.iterate(batches, pseudo_counts), lambda: self.parse(data.target))
        return self.parse(data.target)

    def prepare(self, data: TrainingData[Sentence]) -> tuple[list[Graphs], expectation.Parameters]:
        """Set the starting model. Returns this process's graphs, and the pseudo-counts."""
        if data.rules is None:
            raise ConfigError("model=mst_em needs chunk rules: give rules=NAME or rules=PATH")
        options, sentences = self.options, short_enough(data.text)
        self.rules = data.rules.adapted_to(TokenTable(sentences))
        text = ChunkedText(sentences, self.rules)
        require(
            not self.rules.inventory.tests,
            "constraints of mst_em take one arc, and no if or unless",
        )
        self.classes = Classes.of(text, options)
        if distributed.world_size() > 1:
            text = ChunkedText(list(distributed.own_share(sentences)), self.rules)
        batches = [graphs for graphs, _ in self._graphs(text, self._constraints(text))]
        zeros = torch.zeros(self.classes.shape(options), dtype=torch.float64, device=self.device)
        start = starting_counts(batches, zeros, options, self.seed)
        pseudo_counts = options.anchor * start + options.alpha
        self.state = {
            "counts": start + pseudo_counts,
            "divergence": zeros.new_full((), torch.inf),
            "converged": zeros.new_zeros((), dtype=torch.bool),
        }
        return batches, pseudo_counts

    @threads_for_kernels()
    def iterate(
        self, batches: list[Graphs], pseudo_counts: expectation.Parameters
    ) -> dict[str, Tensor]:
        options, state, old = self.options, self.state, self.log_parameters
        constrained = options.constraints == "always"
        likelihood, counts = expectation.expected_counts(batches, old, options.e_step, constrained)
        state["counts"] = counts + pseudo_counts
        change = expectation.divergence(state["counts"], self.log_parameters, old)
        state["converged"] = (change >= state["divergence"]) | (change < options.tolerance)
        state["divergence"] = change
        objective = likelihood + (pseudo_counts * old).sum()
        return {"log_likelihood": likelihood, "log_posterior": objective, "kl_divergence": change}

    def _constraints(self, text: ChunkedText) -> Candidates | None:
        return self.rules.match(text.head_table()) if self.rules.program.rules else None

    def _graphs(
        self, text: ChunkedText, constraints: Candidates | None
    ) -> Iterator[tuple[Graphs, Annotated[np.ndarray, "batch node"]]]:
        return graphs_of(text, constraints, self.classes, self.options, self.device)

    def _in_pieces(self, analyse: Analyse, sentences: Sequence[Sentence]) -> Analysis:
        # A sentence that is parsed in pieces gets no score, so it must not keep an earlier one.
        sentences = [_without_score(each) if len(each) > MAX_WORDS else each for each in sentences]
        return super()._in_pieces(analyse, sentences)

    def analyse_part(self, sentences: Sequence[Sentence]) -> Analysis:
        options, log_parameters = self.options, self.log_parameters
        words, text = VisibleWords(sentences, punctuation=True), ChunkedText(sentences, self.rules)
        constraints = self._constraints(text) if options.constraints == "always" else None
        likely = [ChunkArcs(np.empty(0, int), np.empty(0, int), np.empty(0))]
        heads, log_scores = np.zeros(len(text.heads) + 1, int), np.zeros(len(sentences))
        for graphs, chunks in self._graphs(text, constraints):
            scores = expectation.arc_scores(graphs, log_parameters, constrained=True)
            log_totals, shares = expectation.marginals_to_decode(scores, graphs.lengths)
            if options.sentence_score == "best_trees":
                log_totals, _ = expectation.best_trees(graphs, scores)
            decisive = (
                scores if options.decode == "best_tree" else shares.where(scores.isfinite(), scores)
            )
            heads[chunks] = matrix_tree.best_tree(decisive, graphs.lengths).cpu().numpy()
            log_scores[text.table.sentence_of[text.heads[chunks[:, 1]]]] = log_totals.cpu().numpy()
            arcs = shares.cpu().numpy()
            row, head, node = np.nonzero(arcs >= _LEAST_BELIEF)
            likely.append(ChunkArcs(chunks[row, node], head, arcs[row, head, node]))
        chosen = ChunkArcs(np.arange(len(text.heads)), heads[:-1], np.ones(len(text.heads)))
        all_likely = ChunkArcs(*map(np.concatenate, zip(*likely, strict=True)))
        trees = words.analysis(word_beliefs(text, chosen, constraints), self.device).sentences
        scored = list(map(_with_score, trees, log_scores.tolist()))
        return Analysis(scored, word_beliefs(text, all_likely, constraints))

    def chunk_heads(self, sentences: Sequence[Sentence]) -> list[list[int]]:
        """For each word, the head of its chunk, counted from 0 in its sentence."""
        table = TokenTable(sentences)
        heads = table.positions[self.rules.chunks(table).head] - 1
        return [part.tolist() for part in np.split(heads, table.offsets[1:-1])]

    def baselines(self, sentences: Sequence[Sentence]) -> dict[str, list[list[Sentence]]]:
        def analyse(part: Sequence[Sentence]) -> Analysis:
            text = ChunkedText(part, self.rules)
            beliefs = word_beliefs(text, next_verb_arcs(text), None)
            return VisibleWords(part, punctuation=True).analysis(beliefs, self.device)

        return {"next verb": [analyse_in_pieces(analyse, sentences).sentences]}

    def tables(self) -> list[Table]:
        counts, chances = self.state["counts"].cpu(), self.log_parameters.exp().cpu()
        names = (self.classes.dependents, distance_names(self.options), self.classes.heads)
        largest = counts.flatten().topk(min(_TABLE_ROWS, counts.numel())).indices
        cells = torch.stack(torch.unravel_index(largest, counts.shape), 1).tolist()
        rows = [
            (*(each[n] for each, n in zip(names, cell, strict=True)), chances[tuple(cell)].item())
            for cell in cells
        ]
        note = (
            "A chunk is known by its rule, its head's tag and its marker. Distances are in chunks."
        )
        return [
            Table("Commonest arcs", ("dependent", "distance", "head", "probability"), rows, note)
        ]

    def save(self, folder: Path) -> None:
        metadata = {
            "options": asdict(self.options),
            "seed": self.seed,
            "rules": self.rules.to_stored(),
            "classes": asdict(self.classes),
        }
        write_model(
            folder,
            StoredModel(self.name, self.version, metadata, {"counts": self.state["counts"]}),
        )

    @classmethod
    def from_stored(cls, stored: StoredModel, device: torch.device, rules: RuleSet | None) -> Self:
        parser = cls(
            ChunkGraphOptions(**stored.metadata["options"]), stored.metadata["seed"], device
        )
        parser.rules = RuleSet.from_stored(stored.metadata["rules"], rules)
        parser.classes = Classes(**{k: tuple(v) for k, v in stored.metadata["classes"].items()})
        parser.state = {"counts": stored.tensors["counts"].to(device)}
        return parser


def _other_lines(sentence: Sentence) -> list[tuple[int, str]]:
    return [line for line in sentence.other_lines if not line[1].startswith(SCORE_COMMENT)]


def _without_score(sentence: Sentence) -> Sentence:
    return replace(sentence, other_lines=tuple(_other_lines(sentence)))


def _with_score(sentence: Sentence, log_score: float) -> Sentence:
    lines = _other_lines(sentence)
    comments = sum(before == 0 and text.startswith("#") for before, text in lines)
    lines.insert(comments, (0, f"{SCORE_COMMENT}{log_score:.4f}"))
    return replace(sentence, other_lines=tuple(lines))
