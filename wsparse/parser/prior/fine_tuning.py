"""Fine-tuning the prior on a few trees, of which any head or label may be unknown."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from operator import itemgetter
from typing import Annotated, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import cross_entropy, embedding_bag

from wsparse.core.protocol import Monitor
from wsparse.corpus.evidence import GUESSED, TAG
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels import matrix_tree
from wsparse.kernels.summing import repeatable
from wsparse.parser.prior.muon import Muon
from wsparse.parser.prior.network import Batch, Encoded, Inputs, Network
from wsparse.parser.prior.words import ABSENT, combine_keys, keys_of, normalised_form

_UNKNOWN = -1  # as a tag or a label
_DROPOUT, _VECTOR_DROPOUT = 0.25, 0.2
_FIRST_PASS_WEIGHT, _TAG_WEIGHT = 0.3, 1.5
_LABEL_SMOOTHING = 0.03
_BATCHES_A_STEP = 2
_BATCH_WORDS = 400

WordVectors = Callable[[TokenTable], Annotated[Tensor, "word width"]]

_SUFFIXES, _PREFIXES = (1, 2, 3, 4), (2, 4)
_FEATURES_A_WORD = 6
_EMBEDDING_WIDTH = 64
_MOST_KEYS = 20_000
_NO_KEY = -1

# What some labels of UD 1 and of Surface-Syntactic UD are most like. It is only where they start.
_NEAREST = {"dobj": "obj", "nsubjpass": "nsubj", "auxpass": "aux", "neg": "advmod", "name": "flat"}
_NEAREST |= {"mwe": "fixed", "subj": "nsubj", "comp": "obj", "mod": "amod", "udep": "obl"}
_UNSEEN_COUNT = 0.2  # of a plain label beside its subtypes, if the trees have only those


class KeyOptions(NamedTuple):
    """How freely a `Lexicon` learns the keys of the trees' words."""

    least_count: int = 1
    dropout: float = 0.3
    rate_factor: float = 6.0  # a word is met in few of the steps


# With guessed tags, a free lexicon learns each word's true tag by heart, and so no correction.
KEYS_WITH_GUESSED_TAGS = KeyOptions(2, 0.45, 4.0)


@dataclass(frozen=True)
class Schedule:
    """The stage name, steps and learning rate of one run of `fine_tune`."""

    stage: str
    steps: int
    rate: float
    interpolation: float = 0.0  # the old weights' share of the result (Wortsman et al. 2022)
    keys: KeyOptions = field(default_factory=KeyOptions)

    @classmethod
    def for_trees(cls, words: int) -> Self:
        """The schedule for so many words: the fewer, the nearer the weights stay to the old."""
        size = np.log10(words)
        steps = round(10 ** np.interp(size, (1, 2.3, 3.3, 4.3, 5), (0.9, 1.2, 1.6, 2.15, 2.7)))
        rate = np.interp(size, (1.3, 2.3, 3.3), (7e-4, 1.4e-3, 2e-3))
        return cls("fine-tuning", steps, float(rate), float(np.interp(size, (2.3, 4), (0.25, 0))))


@dataclass(frozen=True)
class Annotation:
    """The numbers of the tags, heads and labels of the trees' words. Any may be unknown."""

    tag: Annotated[Tensor, "word"]
    head: Annotated[Tensor, "word"]
    label: Annotated[Tensor, "word"]

    @classmethod
    def of(cls, trees: Sequence[Sentence], labels: Sequence[str], device: torch.device) -> Self:
        index = {label: number for number, label in enumerate(labels)}
        numbers = [index.get(label, _UNKNOWN) for tree in trees for label in tree.labels]
        heads = list(chain.from_iterable(map(_with_one_root, trees)))
        tags = [TAG.get(tag, _UNKNOWN) for tree in trees for tag in _true_tags(tree)]
        return cls(*(torch.tensor(each, device=device) for each in (tags, heads, numbers)))


def _true_tags(tree: Sentence) -> Sequence[str]:
    return (tree.evidence and tree.evidence.withheld) or tree.tags


class Entries(NamedTuple):
    """Each word's input to a `Lexicon`."""

    rows: Annotated[Tensor, "word key"]  # of the embeddings; 0 is for a key that has none
    vectors: Annotated[Tensor, "word width"] | None  # from a pretrained encoder


class Lexicon(nn.Module):
    """Embeddings of forms, affixes, tags and features, and a projection of an encoder's vectors."""

    def __init__(self, keys: Annotated[Tensor, "key"], vector_width: int, width: int) -> None:
        super().__init__()  # its output starts at zero for every word
        self.keys: Tensor
        self.register_buffer("keys", keys)
        self.embeddings = nn.Parameter(torch.zeros(len(keys) + 1, _EMBEDDING_WIDTH))
        noise = torch.randn(_EMBEDDING_WIDTH, width, generator=torch.Generator().manual_seed(0))
        self.widener = nn.Parameter(noise / _EMBEDDING_WIDTH**0.5)
        self.projection = nn.Parameter(torch.zeros(vector_width, width))

    @classmethod
    def of_vectors(cls, projection: Annotated[Tensor, "width state"]) -> Self:
        """A lexicon that knows no word, and reads an encoder's vectors alone."""
        lexicon = cls(torch.tensor([_NO_KEY]), *projection.shape)
        lexicon.projection.data.copy_(projection)
        return lexicon

    def entries(self, table: TokenTable, vectors: WordVectors | None) -> Entries:
        """Look up the words' embedding rows, and their encoder's vectors if it has any."""
        wanted = torch.from_numpy(word_keys(table)).to(self.keys.device)
        nearest = torch.searchsorted(self.keys, wanted).clamp(max=len(self.keys) - 1)
        rows = (nearest + 1) * (self.keys[nearest] == wanted)
        if not len(self.projection):
            return Entries(rows, None)
        if vectors is None:
            raise ValueError("this prior was fine-tuned with word vectors: set its `vectors`")
        return Entries(rows, vectors(table).to(self.keys.device))

    def forward(
        self, entries: Entries, words: Annotated[Tensor, "batch node"]
    ) -> Annotated[Tensor, "batch node width"]:
        rows = entries.rows[words.flatten()]
        states = embedding_bag(rows, self.embeddings, mode="sum", padding_idx=0) @ self.widener
        if entries.vectors is not None:
            states = states + entries.vectors[words.flatten()].float() @ self.projection
        return states.unflatten(0, words.shape)


def fine_tune(
    network: Network,
    lexical: tuple[Lexicon, Entries] | None,
    inputs: Inputs,
    annotation: Annotation,
    schedule: Schedule,
    monitor: Monitor,
    seed: int,
) -> None:
    """Train the network and the lexicon in place on `partial_tree_loss`, by Muon."""
    modules = nn.ModuleDict({"network": network} | ({"lexicon": lexical[0]} if lexical else {}))
    weights = {
        name: weight
        for name, weight in modules.named_parameters()
        if weight.numel() and weight.requires_grad
    }
    old = [weight.detach().clone() for weight in network.parameters()]
    optimiser, generator = Muon(weights, decay=0.0), torch.Generator()
    network.dropout, network.generator = _DROPOUT, generator
    batches, seed = _even_batches(inputs.lengths), seed % 2**64
    state = optimiser.state | {name: weight.data for name, weight in weights.items()}
    factors = {"lexicon.embeddings": schedule.keys.rate_factor}
    modules.train()
    for step in monitor.steps(schedule.stage, schedule.steps, state):
        generator.manual_seed(int(np.random.default_rng([seed, step]).integers(2**62)))
        total, words = torch.zeros((), device=annotation.head.device), 0
        for number in range(step * _BATCHES_A_STEP, (step + 1) * _BATCHES_A_STEP):
            epoch, place = divmod(number, len(batches))
            order = np.random.default_rng([seed, epoch, 1]).permutation(len(batches))
            batch = inputs.batch(sentences := batches[order[place]])
            added = None
            if lexical:
                added = lexical[0](*_with_dropout(lexical[1], batch, schedule.keys, generator))
            encoded = network(batch, added)
            loss = partial_tree_loss(network, encoded, batch, annotation)
            loss = loss + tag_loss(network, encoded, batch, annotation.tag)
            with repeatable(loss.device):
                (loss / _BATCH_WORDS).backward()
            total, words = total + loss.detach(), words + inputs.lengths[sentences].sum()
        optimiser.step(schedule.rate * min(1.0, 1.5 * (1 - step / schedule.steps)), factors)
        monitor.log({f"{schedule.stage}_loss": total / words})
    modules.eval()
    network.generator = None
    # In place, since on a GPU an LSTM's weights are views of one buffer.
    with torch.no_grad():
        for weight, start in zip(network.parameters(), old, strict=True):
            weight.lerp_(start, schedule.interpolation)
        for weight in weights.values():  # as they are stored, so that a loaded prior agrees
            weight.copy_(weight.half())


def partial_tree_loss(
    network: Network, encoded: Encoded, batch: Batch, annotation: Annotation
) -> Tensor:
    """Minus the log-probability of all the labelled trees that agree with the annotation.

    It is the difference of two log partitions by the matrix-tree theorem (Koo et al. 2007), in
    O(n³) for n words. Its gradient also has that of the first pass's loss and of label smoothing.
    """
    node = torch.arange(batch.rows.shape[1], device=batch.rows.device)[:, None]
    head, label = annotation.head[batch.rows][:, None], annotation.label[batch.rows][:, None]
    allowed = encoded.pairs.is_arc & ((head == UNKNOWN_HEAD) | (head == node))
    arcs = (allowed & (label != _UNKNOWN)).nonzero(as_tuple=True)
    shares = network.label_scores(encoded, *arcs).log_softmax(1)
    of_label = shares.gather(1, label[arcs[0], 0, arcs[2], None])[:, 0]
    agreeing = encoded.scores.index_put(arcs, of_label, accumulate=True)

    log_all, of_all = matrix_tree.partition_and_marginals(encoded.scores, batch.lengths)
    log_agreeing, wanted = matrix_tree.partition_and_marginals(
        agreeing.masked_fill(~allowed, -torch.inf), batch.lengths
    )
    possible = log_agreeing.isfinite()
    # A log partition's gradient is the marginals.
    surrogate = (of_all * encoded.scores * possible[:, None, None] - wanted * agreeing).sum()
    first_pass = (wanted * encoded.first_pass * (head != UNKNOWN_HEAD)).sum()
    surrogate = surrogate - _FIRST_PASS_WEIGHT * first_pass
    surrogate = surrogate + _LABEL_SMOOTHING * wanted[arcs] @ (of_label - shares.mean(1))
    return (log_all - log_agreeing)[possible].sum() + surrogate - surrogate.detach()


def tag_loss(
    network: Network, encoded: Encoded, batch: Batch, tag: Annotated[Tensor, "word"]
) -> Tensor | float:
    """The weighted cross-entropy of the true tags, for the words whose tags were guessed."""
    if batch.evidence is None:
        return 0.0
    is_guessed = (batch.rows >= 0) & (batch.evidence[..., GUESSED] > 0)
    truth = tag[batch.rows].where(is_guessed, _UNKNOWN).flatten()
    scores = network.tag_scores(encoded, batch.evidence).flatten(0, 1)
    return _TAG_WEIGHT * cross_entropy(scores, truth, ignore_index=_UNKNOWN, reduction="sum")


def _even_batches(lengths: Annotated[np.ndarray, "sentence"]) -> list[np.ndarray]:
    """Sentences of like length, with about as many words in each batch, and two batches or more."""
    order = np.argsort(lengths, kind="stable")
    count = max(_BATCHES_A_STEP, lengths.sum() // _BATCH_WORDS)
    number = (lengths[order].cumsum() - lengths[order]) * count // lengths.sum()
    return np.split(order, np.flatnonzero(np.diff(number)) + 1)


def _with_dropout(
    entries: Entries, batch: Batch, keys: KeyOptions, generator: torch.Generator
) -> tuple[Entries, Tensor]:
    """The batch's entries with some keys and dimensions dropped, as new words lack some."""
    words, device = batch.rows.flatten(), batch.rows.device
    rows, vectors = entries.rows[words], entries.vectors
    rows = rows * (torch.rand(rows.shape, generator=generator) >= keys.dropout).to(device)
    if vectors is not None:
        kept = torch.rand(len(words), vectors.shape[1], generator=generator) >= _VECTOR_DROPOUT
        vectors = vectors[words] * kept.to(device) / (1 - _VECTOR_DROPOUT)
    return Entries(rows, vectors), torch.arange(len(words), device=device).view_as(batch.rows)


def _with_one_root(tree: Sentence) -> Sequence[int]:
    """A tree's heads, with those of any roots after the first made unknown."""
    if tree.heads.count(0) < 2:
        return tree.heads
    first = tree.heads.index(0)
    return [head if head or word == first else UNKNOWN_HEAD for word, head in enumerate(tree.heads)]


def commonest_keys(table: TokenTable, least_count: int = 1) -> Annotated[Tensor, "key"]:
    keys, counts = np.unique(word_keys(table), return_counts=True)
    counts[keys == ABSENT] = 0
    counts[counts < min(least_count, counts.max())] = 0
    commonest = np.argsort(-counts, kind="stable")[: min(_MOST_KEYS, np.count_nonzero(counts))]
    return torch.from_numpy(np.sort(keys[commonest]))


def word_keys(table: TokenTable) -> Annotated[np.ndarray, "word key"]:
    """Each word's keys: of its form, lemma, affixes, tags and features."""
    forms, tags = table.forms.map(normalised_form), keys_of(table.tags)
    columns = [combine_keys(keys_of(forms), 1), keys_of(table.lemmas.map(normalised_form))]
    columns += [
        combine_keys(keys_of(forms, itemgetter(slice(-size, None))), tags) for size in _SUFFIXES
    ]
    columns += [keys_of(forms, itemgetter(slice(size))) for size in _PREFIXES]
    columns += [tags, keys_of(table.xpos)]
    stacked = np.stack(columns, 1)
    stacked = np.where(stacked == ABSENT, ABSENT, combine_keys(stacked, np.arange(len(columns))))
    features = [
        keys_of(table.feats.map(partial(_feature_at, at))) for at in range(_FEATURES_A_WORD)
    ]
    return np.column_stack([stacked, *features])


def _feature_at(place: int, feats: str) -> str:
    return "".join(feats.split("|")[place : place + 1])


def relabel(network: Network, trees: Sequence[Sentence]) -> None:
    """Give the network the trees' labels: added if of its own scheme, else in place of its own."""
    counts = Counter(label for tree in trees for label in tree.labels if label != BLANK)
    old = network.sizes.labels
    is_same_scheme = all(label in old or base_label(label) in old for label in counts)
    labels = (*old, *sorted(counts.keys() - old)) if is_same_scheme else tuple(sorted(counts))
    starts = [_initial_label(label, old) for label in labels]
    sizes = torch.tensor([counts[label] or _UNSEEN_COUNT for label in labels], dtype=torch.float)
    # Labels that start alike share the probability of the one that they start from.
    totals = torch.zeros(len(old) + 1).index_add_(0, torch.tensor(starts), sizes)
    labeler = network.labeler
    weight, bias = (torch.cat([each, each.mean(0, True)])[starts] for each in labeler.parameters())
    labeler.weight = nn.Parameter(weight.detach())
    labeler.bias = nn.Parameter(bias.detach() + (sizes / totals[starts]).log().to(bias.device))
    labeler.out_features = len(labels)
    network.sizes = replace(network.sizes, labels=labels)


def _initial_label(label: str, old: tuple[str, ...]) -> int:
    """The old label to start from, or one past the last for the mean of them all."""
    base = base_label(label).lower()
    return next(
        (old.index(name) for name in (label, base, _NEAREST.get(base)) if name in old),
        len(old),
    )
