"""What the templates can read: *atoms* of each word, and *contexts* of each arc.

An atom is a hash of a word's columns, its neighbours or its place in a guide's tree. A context is a
small integer, such as the arc's length.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.sentence import BLANK, base_label
from wsparse.corpus.tokens import Column, TokenTable, parse_features
from wsparse.kernels.arc_contexts import FIRST_TAG, PLAIN_CONTEXTS, RARE_TAG, ROOT_TAG, Contexts
from wsparse.parser.linear.templates import hash_strings
from wsparse.parser.targets import Choices, Offers

Atom = Annotated[np.ndarray, "word"]

OWN_ATOMS = (
    *("form", "lemma", "suffix", "tag", "xpos", "feats"),
    "kind",  # the tag, with the features that bear most on attachment
    "class",  # the tag, with all nominals as one and all verbs as one
    *("before", "after", "before2", "after2"),  # the neighbours' tags
    *("opener", "opener_tag", "closer"),  # the nearest word on each side that is no modifier
    "phrase",  # the classes of the word and its opener
    "clause",  # the tag of the last word before it that may start or end a clause
)
GUIDE_ATOMS = (
    "role",  # its label
    "marker",  # the lemma of its adposition or subordinator
    "frame",  # which core dependents it has
    "first",  # the label of its first dependent to the left
    "head_tag",
)
ATOMS = OWN_ATOMS + GUIDE_ATOMS
MARKS = ("Case", "Gender", "Number", "Person", "form", "lemma", "xpos")  # two words may agree in

# The features that bear most on how a word attaches.
_KIND = ("Case", "VerbForm", "PronType", "Poss", "Reflex", "NumType")
# Looking past these from a noun finds its adposition, conjunction or copula, on either side.
_MODIFIERS = {"ADJ", "ADV", "DET", "NUM", "DT", "JJ", "JJR", "JJS", "CD", "PRP$", "RB"}
_NOUNS = {"NOUN", "PROPN", "NN", "NNS", "NNP", "NNPS"}
_VERBS = {"VB", "VBD", "VBG", "VBN", "VBP", "VBZ"}
_NOMINALS = _NOUNS | {"PRON", "PRP", "SYM", "X"}
_CLASSES = dict.fromkeys(_NOMINALS, "NOUN") | dict.fromkeys(_VERBS, "VERB")
_CLAUSE_EDGES = {"SCONJ", "CCONJ", "CONJ", "PUNCT", "VERB", "WDT", "WP", "CC", "TO", ","}
_MARKERS = {"case", "mark"}
_FRAME = {"nsubj", "obj", "cop", "aux", "cc", "mark", "case", "det"}
_NONE, _ROOT = hash_strings(["\0none", "\0root"])

GUIDE_CONTEXTS = (
    "belief",  # the guide's probability of the arc, in bins
    *("rule", "label"),  # of the guide's likeliest match for the arc
    "kin",  # whether the guide has the head as the parent, grandparent, sibling or child
)
CONTEXTS = PLAIN_CONTEXTS + GUIDE_CONTEXTS


@dataclass(frozen=True)
class Words:
    """The atoms and agreement marks of each word, and a last row for the root."""

    atoms: Annotated[np.ndarray, "word+1 atom"]
    marks: Annotated[np.ndarray, "word+1 mark"]  # 0 where a word lacks the mark


def tag_numbers(table: TokenTable, tags: Sequence[str]) -> Annotated[np.ndarray, "word+1"]:
    """Each word's tag, and the root's. `tags` get numbers of their own; the others share one."""
    numbers = {tag: number for number, tag in enumerate(tags, FIRST_TAG)}
    of_value = np.array([numbers.get(tag, RARE_TAG) for tag in table.tags.values], np.int64)
    return np.append(of_value[table.tags.ids], ROOT_TAG)


def describe_words(table: TokenTable, guide: Choices | None) -> Words:
    atoms = _own_atoms(table)
    if guide is not None:
        atoms |= _tree_atoms(table, guide, atoms["lemma"], atoms["tag"])
    columns = np.full((len(atoms), len(table) + 1), _ROOT)
    for column, name in zip(columns, ATOMS, strict=False):
        column[:-1] = atoms[name]
    marks = np.zeros((len(table) + 1, len(MARKS)), np.int32)
    for number, name in enumerate(MARKS):
        marks[:-1, number] = atoms[name] if name in atoms else _feature(table.feature(name))
    return Words(columns.T.copy(), marks)


def _feature(column: Column) -> Atom:
    return _hashed(column) * column.where(bool)


def _hashed(column: Column) -> Atom:
    return hash_strings(column.values)[column.ids]


def _kind(feats: str) -> str:
    features = parse_features(feats)
    return "|".join(features.get(name, "") for name in _KIND)


def _own_atoms(table: TokenTable) -> dict[str, Atom]:
    lowered = table.lowered
    form, tag = _hashed(lowered), _hashed(table.tags)
    lemma = np.where(table.lemmas.where(BLANK.__eq__), form, _hashed(table.lemmas))
    kind = tag + 2 * _hashed(table.feats.map(_kind))
    word_class = _hashed(table.tags.map(lambda tag: _CLASSES.get(tag, tag)))
    word = np.arange(len(table))
    first, last = table.offsets[table.sentence_of], table.offsets[table.sentence_of + 1] - 1

    def at(atom: Atom, places: Atom) -> Atom:
        return np.where((first <= places) & (places <= last), atom.take(places, mode="clip"), _NONE)

    def previous(wanted: Atom) -> Atom:
        return np.maximum.accumulate(np.where(np.roll(wanted, 1), word - 1, -1))

    def following(wanted: Atom) -> Atom:
        return len(word) - 1 - previous(wanted[::-1])[::-1]

    is_noun = table.tags.where(_NOUNS.__contains__)
    is_non_modifier = ~table.tags.where(_MODIFIERS.__contains__)
    # All but the last of a run of nouns count as modifiers too.
    opener = previous(is_non_modifier & ~(is_noun & np.roll(is_noun, -1) & (word < last)))
    closer = following(is_non_modifier)
    is_edge = table.tags.where(_CLAUSE_EDGES.__contains__)
    is_edge |= table.feature("PronType").where(lambda value: "Rel" in value or "Int" in value)
    # A function word is known by its lemma, a noun or verb only by its tag.
    is_open = is_noun | table.tags.where(lambda tag: tag.startswith("V"))
    cue = np.where(is_open, tag, lemma)
    return {
        "form": form,
        "lemma": lemma,
        "suffix": tag + 2 * _hashed(lowered.map(lambda form: form[-2:])),
        "tag": tag,
        "xpos": tag + 2 * _hashed(table.xpos),
        "feats": tag + 2 * _hashed(table.feats),
        "kind": kind,
        "class": word_class,
        "phrase": word_class + 2 * at(word_class, opener),
        "before": at(tag, word - 1),
        "after": at(tag, word + 1),
        "before2": at(tag, word - 2),
        "after2": at(tag, word + 2),
        "opener": at(cue, opener),
        "opener_tag": at(tag, opener),
        "closer": at(cue, closer),
        "clause": at(tag, previous(is_edge)),
    }


def _tree_atoms(table: TokenTable, guide: Choices, lemma: Atom, tag: Atom) -> dict[str, Atom]:
    """The `GUIDE_ATOMS`, read off the guide's likeliest arcs: second order, at little cost."""
    labels = Column(guide.label[:, 0], guide.labels).map(base_label)
    role, word = _hashed(labels), np.arange(len(table))
    # The root's dependents go to a spare last cell.
    head = np.where(guide.head[:, 0] > 0, word - table.positions + guide.head[:, 0], len(word))

    is_marker = labels.where(_MARKERS.__contains__)
    marker = np.full(len(word) + 1, -1)
    np.maximum.at(marker, head[is_marker], word[is_marker])
    leftmost = np.full(len(word) + 1, len(word))
    np.minimum.at(leftmost, head[word < head], word[word < head])
    frame = np.zeros(len(word) + 1, np.int32)
    for bit, label in enumerate(sorted(_FRAME)):
        frame[head[labels.where(label.__eq__)]] |= 1 << bit
    return {
        "role": role,
        "marker": np.append(lemma, _NONE)[marker[:-1]],
        "frame": hash_strings(map(str, range(1 << len(_FRAME))))[frame[:-1]],
        "first": np.append(role, _NONE)[leftmost[:-1]],
        "head_tag": np.append(tag, _ROOT)[head],
    }


def guide_contexts(
    offers: Offers,
    likeliest: Annotated[Tensor, "batch node"],
    head: Annotated[Tensor, "arc"],
    dependent: Annotated[Tensor, "arc"],
) -> Contexts:
    """Each arc's `GUIDE_CONTEXTS`. `likeliest` is each word's head according to the guide."""
    probability = offers.probability.sum(1)
    belief = (probability * 4.5).ceil().long() * 2 + (offers.total > 0.5)
    best = offers.probability.argmax(1, keepdim=True)
    rule, label = (
        (column.gather(1, best)[:, 0] + 2) * (probability > 0)
        for column in (offers.rule, offers.label)
    )
    roots = torch.arange(0, likeliest.numel(), likeliest.shape[1], device=head.device)
    parent = (likeliest + roots[:, None]).flatten()
    own, heads = parent[dependent], parent[head]
    kin = (own == head) + 2 * (parent[own] == head) + 4 * (heads == own) + 8 * (heads == dependent)
    return torch.stack([belief, rule, label, kin], 1).short()
