"""The linear parser: a tree CRF over pruned arcs, and a classifier that labels them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.core.decoding import FALLBACK_LABEL
from wsparse.corpus.sentence import ROOT_LABEL, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels import eisner
from wsparse.kernels.arc_pruning import Odds
from wsparse.kernels.hashed_features import Features, score
from wsparse.kernels.summing import add_at
from wsparse.parser.linear.batches import Batch, BatchedText
from wsparse.parser.linear.features import ATOMS, CONTEXTS, GUIDE_ATOMS, GUIDE_CONTEXTS, OWN_ATOMS
from wsparse.parser.linear.templates import Templates
from wsparse.parser.targets import Choices

# Of [batch, head, dependent]. With fewer, the calls cost more than the CPU's cache saves. On a GPU,
# the features take some 500 MB at most.
_BATCH_CELLS = {"cpu": 400_000, "cuda": 1_000_000}
_LEAST_ARC = 0.02  # a less likely arc is left out of the beliefs
_LEAST_LABEL = 0.1  # and so is a label with less than this, relative to the best


@dataclass(frozen=True)
class Design:
    """A linear parser's inventories, templates and settings: all of it that is not a tensor."""

    tags: Sequence[str]  # those of `TELLING_TAGS` first, then by frequency
    labels: Sequence[str]
    arc_templates: Sequence[str]
    label_templates: Sequence[str]
    least_odds: float = 0.002  # the share of the pruner's odds that an arc needs
    bits: int = 18  # of a feature's hash
    # A guide adds `trust * log(its probability + doubt)` to the score of an arc, or of a label.
    trust: float = 0.0
    doubt: float = 0.1
    label_trust: float = 0.0
    labelled_tags: Sequence[str] | None = None  # those it was taught labels for; None is all

    @property
    def reads_guide(self) -> bool:
        parts = " ".join([*self.arc_templates, *self.label_templates]).replace(".", " ").split()
        return not {*GUIDE_ATOMS, *GUIDE_CONTEXTS}.isdisjoint(parts)


class LinearParser:
    """A first-order CRF over projective trees, and a softmax that labels each arc.

    Scores are sums of hashed feature weights, for the arcs that the pruner's `odds` leave. They
    fill a [batch, head, dependent] tensor, whose marginals come from inside-outside on Eisner's
    chart, in O(n³) for n words.
    """

    def __init__(self, design: Design, odds: Odds) -> None:
        self.design, self.odds, self.device = design, odds, odds.device
        atoms = ATOMS if design.reads_guide else OWN_ATOMS
        self.arc_templates, self.label_templates = (
            Templates(templates, atoms, CONTEXTS, design.bits, self.device)
            for templates in (design.arc_templates, design.label_templates)
        )
        size = 2**design.bits + len(design.labels)
        self.weights = {name: torch.zeros(size, device=self.device) for name in ("arc", "label")}
        bases = np.array([base_label(label) for label in design.labels])
        self._same_base = torch.from_numpy(bases[:, None] == bases).float().to(self.device)
        # Where one label is for the root's arc, it is for that arc alone.
        is_root = torch.from_numpy(bases == ROOT_LABEL).to(self.device)
        self._misplaced = torch.stack([is_root, ~is_root]) & is_root.any() & ~is_root.all()

    def with_design(self, **changes: Any) -> "LinearParser":
        """A parser with other templates or trust, and the weights of this one."""
        parser = LinearParser(replace(self.design, **changes), self.odds)
        parser.weights = {name: weights.clone() for name, weights in self.weights.items()}
        return parser

    def beliefs(self, table: TokenTable, guide: ArcBeliefs | None = None) -> ArcBeliefs:
        """Each word's likely labelled arcs. An arc that the guide offered keeps its rule."""
        beliefs, taught = self.collect(table, guide, self._likely_arcs), self.design.labelled_tags
        if taught is None or guide is None:
            return beliefs
        # With no example of its tag and no offer from the guide, a word's label is a blind guess.
        informed = table.tags.where(set(taught).__contains__)
        informed[guide.word[guide.head > 0]] = True
        label = np.where(
            informed[beliefs.word] | (beliefs.head == 0), beliefs.label, len(beliefs.labels)
        )
        return replace(beliefs, labels=(*beliefs.labels, FALLBACK_LABEL), label=label)

    def collect(
        self, table: TokenTable, guide: ArcBeliefs | None, choose: Callable[[Batch], list[Tensor]]
    ) -> ArcBeliefs:
        """Gather into beliefs the arcs, labels, rules and probabilities that `choose` picks."""
        text = self.text(table, guide)
        parts = [[np.zeros(0, np.int64)] * 4 + [np.zeros(0, np.float32)]]
        budget = _BATCH_CELLS.get(self.device.type, _BATCH_CELLS["cuda"])
        for sentences in text.groups(budget):
            batch = text.batch(sentences, self.odds, self.design.least_odds)
            arc, *rest = choose(batch)
            word = batch.words.flatten()[batch.arcs.dependent[arc]]
            head = batch.arcs.head[arc] % batch.words.shape[1]
            parts.append([column.cpu().numpy() for column in (word, head, *rest)])
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        order = np.argsort(columns[0], kind="stable")
        rules = guide.rules if guide else ()
        return ArcBeliefs(tuple(self.design.labels), rules, *(column[order] for column in columns))

    def text(
        self, table: TokenTable, guide: ArcBeliefs | None, target: ArcBeliefs | None = None
    ) -> BatchedText:
        """A table with its guide and target, ready to be cut into batches."""
        if guide is None and self.design.reads_guide:
            raise ValueError("this parser's features need a guide")
        guide_choices, target_choices = (
            Choices.of(beliefs, len(table), self.design.labels) if beliefs else None
            for beliefs in (guide, target)
        )
        return BatchedText(
            table,
            self.design.tags,
            guide_choices,
            target_choices,
            self.device,
            self.design.reads_guide,
        )

    def stored(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        """Metadata and tensors. Only the weights that are not 0 are stored."""
        tensors = {"odds": self.odds.bfloat16()}
        for name, weights in self.weights.items():
            tensors[f"{name}_places"] = weights.nonzero()[:, 0].int()
            tensors[f"{name}_weights"] = weights[weights != 0].half()
        return asdict(self.design), tensors

    @classmethod
    def from_stored(
        cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor], device: torch.device
    ) -> Self:
        parser = cls(Design(**metadata), tensors["odds"].to(device, torch.float32))
        for name, weights in parser.weights.items():
            weights[tensors[f"{name}_places"]] = tensors[f"{name}_weights"].to(weights)
        return parser

    def arc_marginals(
        self, batch: Batch, features: Features, excluded: Annotated[Tensor, "arc"] | None = None
    ) -> Annotated[Tensor, "arc"]:
        """Each arc's probability among the projective trees that have no `excluded` arc."""
        scores = score(self.weights["arc"], features, 1)[:, 0]
        if batch.guide and self.design.trust:
            belief = batch.guide.probability.sum(1) + self.design.doubt
            scores += self.design.trust * batch.guide.total * belief.log()
        if excluded is not None:
            scores.masked_fill_(excluded, -torch.inf)
        square = scores.new_full((len(batch.lengths), batch.nodes, batch.nodes), -torch.inf)
        square.view(-1)[batch.cells] = scores
        return eisner.marginals(square, batch.lengths).flatten()[batch.cells]

    def label_probabilities(
        self, batch: Batch, arcs: Annotated[Tensor, "chosen"], features: Features
    ) -> Annotated[Tensor, "chosen label"]:
        """The probability of each label, given each of `arcs`."""
        scores = score(self.weights["label"], features, len(self.design.labels))
        if batch.guide and self.design.label_trust:
            offered = batch.guide.select(arcs).by_label(len(self.design.labels))
            offered = (offered / offered.sum(1, keepdim=True).clamp_(min=1e-9)) @ self._same_base
            scores += self.design.label_trust * (offered + self.design.doubt).log()
        from_root = batch.arcs.head[arcs] % batch.words.shape[1] == 0
        misplaced = self._misplaced.index_select(0, from_root.long())
        return scores.masked_fill_(misplaced, -torch.inf).softmax(1)

    def _likely_arcs(self, batch: Batch) -> list[Tensor]:
        marginals = self.arc_marginals(batch, self.arc_templates.features(batch.arcs))
        if batch.guide and batch.crossing is not None:  # projective trees cannot judge such arcs
            marginals = torch.where(batch.crossing, batch.guide.probability.sum(1), marginals)
        likely = (marginals >= _LEAST_ARC).nonzero()[:, 0]
        features = self.label_templates.features(batch.arcs.select(likely))
        shares = self.label_probabilities(batch, likely, features)
        row, label = (shares >= _LEAST_LABEL * shares.amax(1, keepdim=True)).nonzero().unbind(1)
        arc, share = likely[row], shares[row, label]
        share /= add_at(share.new_zeros(len(likely)), row, share)[row]
        rule = torch.full_like(arc, NO_RULE)
        if batch.guide:
            offers = batch.guide.select(arc)
            fitting = offers.probability * self._same_base[label[:, None], offers.label]
            best, choice = fitting.max(1, keepdim=True)
            rule = torch.where(best > 0, offers.rule.gather(1, choice), NO_RULE)[:, 0]
        return [arc, label, rule, marginals[arc] * share]
