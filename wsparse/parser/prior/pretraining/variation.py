"""Random changes to a treebank: other morphology, other conventions, and a tagger's errors."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from wsparse.corpus.arrays import PerWord
from wsparse.corpus.evidence import TAG, TAGS
from wsparse.parser.prior.pretraining.treebanks import LABEL, Treebank
from wsparse.parser.prior.words import (
    ABSENT,
    AGREEING,
    ENDING,
    FEATS,
    FORM,
    LEMMA,
    SUFFIX,
    Words,
    combine_keys,
)

_DELETION_CHANCES = {"det": 0.25, "cop": 0.2, "aux": 0.12, "mark": 0.1, "punct": 0.04}
_CASES = ("Nom", "Acc", "Gen", "Erg", "Abs", "Dat", "Loc", "Abl", "Ins", "Com", "All", "Ela", "Ill")
_NOM, _ACC, _GEN, _ERG, _ABS, _FIRST_OBLIQUE = range(6)
_NOMINAL_TAGS = [TAG[name] for name in ("NOUN", "PROPN", "PRON")]
_NONE = -1

# Where treebanks draw the line between two tags differently.
_RETAGGINGS = (
    *(("DET", "PRON"), ("DET", "ADJ"), ("AUX", "PART"), ("AUX", "VERB"), ("SCONJ", "ADP")),
    *(("SCONJ", "PART"), ("ADP", "PART"), ("PART", "ADV"), ("ADV", "PART"), ("PROPN", "NOUN")),
    *(("ADJ", "NOUN"), ("ADV", "ADJ"), ("CCONJ", "PART"), ("PRON", "NOUN")),
)
_OPEN_TAGS = [TAG[name] for name in ("NOUN", "NOUN", "VERB", "ADJ", "PROPN", "ADV")]


def with_other_morphology(trees: Treebank, features: tuple[str, ...], rng: Generator) -> Treebank:
    """A synthetic language that drops function words, or turns them into endings.

    Most treebanks are of languages with articles and prepositions, and most languages are not.
    """
    parents, words, label = trees.parents(), trees.words, trees.label
    is_leaf = np.bincount(parents, minlength=len(parents)) == 0
    deleted = np.zeros(len(parents), bool)

    def some(name: str) -> PerWord:
        return (
            is_leaf & (label == LABEL[name]) & (words.random_by_form(rng) < rng.uniform(0.6, 1.4))
        )

    for name, chance in _DELETION_CHANCES.items():
        if rng.random() < chance:
            deleted |= some(name)
    if rng.random() < 0.1:  # as where the verb's ending shows the subject
        deleted |= is_leaf & (label == LABEL["nsubj"]) & (words.tag == TAG["PRON"])
    if rng.random() < 0.25:  # a possessor simply stands beside its noun
        deleted |= some("case") & (label[parents] == LABEL["nmod"])
    if rng.random() < 0.3:
        fused = some("case") & np.isin(words.tag[parents], _NOMINAL_TAGS)
        words = _inflected(words, features, "Case", _CASES, _cases(trees, fused, rng), rng)
        deleted |= fused
        if rng.random() < 0.5:  # participles and converbs, in place of clauses with conjunctions
            kinds = [label == LABEL[name] for name in ("acl", "advcl")]
            form = np.where(words.tag == TAG["VERB"], np.select(kinds, [0, 1], _NONE), _NONE)
            words = _inflected(words, features, "VerbForm", ("Part", "Conv"), form, rng)
            deleted |= (some("mark") | some("aux")) & (form[parents] != _NONE)
    return replace(trees, words=words).rearranged(np.flatnonzero(~deleted))


def _cases(trees: Treebank, fused: PerWord, rng: Generator) -> PerWord:
    """Each nominal's new case: that of its lost adposition, or else that of its role."""
    parents, words, label = trees.parents(), trees.words, trees.label
    is_object, is_subject = label == LABEL["obj"], label == LABEL["nsubj"]
    is_modifier = label == LABEL["nmod"]
    # In many languages only definite objects and possessors are marked.
    is_marked = rng.random(len(label)) < rng.uniform(0.4, 1.6)
    case = np.where(is_modifier & is_marked, _GEN, _NOM)
    if rng.random() < 0.2:
        has_object = np.bincount(parents, is_object, len(label)) > 0
        case = np.where(is_subject & has_object[parents], _ERG, np.where(case == _NOM, _ABS, case))
    else:
        case[is_object & is_marked] = _ACC
    case[label == LABEL["iobj"]] = _FIRST_OBLIQUE
    if (words.agreeing[:, AGREEING.index("Case")] != ABSENT).mean() > 0.15:
        case[:] = _NONE  # the language has cases of its own

    hosts = parents[fused]
    _, adposition, counts = np.unique(words.keys[fused, FORM], False, True, True)
    meaning = rng.integers(_FIRST_OBLIQUE, len(_CASES), len(counts))
    for role, value in ((is_modifier, _GEN), (is_object, _ACC), (is_subject, _NOM)):
        meaning[np.bincount(adposition, role[hosts], len(counts)) > 0.6 * counts] = value
    case[hosts] = meaning[adposition]
    case = np.where(np.isin(label, [LABEL["conj"], LABEL["appos"]]), case[parents], case)
    return np.where(np.isin(words.tag, _NOMINAL_TAGS), case, _NONE)


def _inflected(
    words: Words,
    features: tuple[str, ...],
    name: str,
    values: tuple[str, ...],
    value: PerWord,
    rng: Generator,
) -> Words:
    """Give each word its `value` of a feature, unless _NONE, and an ending that shows it."""
    keys, agreeing, flags = words.keys.copy(), words.agreeing.copy(), words.features.copy()
    rows = np.flatnonzero(value != _NONE)
    pairs = np.array([f"{name}={each}" for each in values])
    of_value = (pairs[:, None] == features) | (np.array(features, str) == name)
    flags[rows] &= ~np.char.startswith(np.array(features, str), f"{name}=")
    flags[rows] |= of_value[value[rows]]
    agreeing[rows, AGREEING.index(name)] = value[rows] + 1
    keys[rows, FEATS] = combine_keys(keys[rows, FEATS], value[rows] + 1)

    rows = rows[~np.isin(pairs, ["Case=Nom", "Case=Abs"])[value[rows]]]
    variant = keys[rows, LEMMA] % rng.integers(1, 5)  # as by vowel harmony
    keys[rows, FORM] = combine_keys(keys[rows, FORM], value[rows])
    keys[rows, SUFFIX] = keys[rows, ENDING] = combine_keys(value[rows] + 1, variant)
    return replace(words, keys=keys, agreeing=agreeing, features=flags)


def with_other_annotation(words: Words, features: tuple[str, ...], rng: Generator) -> Words:
    """The words with fewer features, lemmas, capitals or spaces, and some other tags."""
    keys, agreeing, flags = words.keys.copy(), words.agreeing.copy(), words.features.copy()
    tag = words.tag.copy()
    is_bare = rng.random() < 0.12  # forms and tags alone, as from a tagger
    if is_bare or rng.random() < 0.12:
        keys[:, FEATS], agreeing[:], flags[:] = ABSENT, ABSENT, False
    elif rng.random() < 0.6:
        names, of_feature = np.unique(
            [pair.partition("=")[0] for pair in features], return_inverse=True
        )
        is_lost = rng.random(len(names)) < rng.uniform(0, 0.5)
        flags[:, is_lost[of_feature]] = False
        agreeing[:, np.isin(AGREEING, names[is_lost])] = ABSENT
    if is_bare or rng.random() < 0.08:
        keys[:, LEMMA], keys[:, ENDING] = ABSENT, keys[:, SUFFIX]
    words = with_other_spelling(words, rng)
    for old, new in _RETAGGINGS:
        if rng.random() < 0.03:
            tag[(words.tag == TAG[old]) & (words.random_by_form(rng) < rng.random())] = TAG[new]
    if rng.random() < (0.6 if is_bare else 0.06):
        tag = mistagged(tag, rng.uniform(0.02, 0.2), rng)
    return replace(words, tag=tag, keys=keys, agreeing=agreeing, features=flags)


def with_other_spelling(words: Words, rng: Generator) -> Words:
    """The words, at times with less to tell from their capitals, lengths, marks and spaces."""
    if rng.random() < 0.3:
        words = replace(words, shape=words.shape & (rng.random(words.shape.shape[1]) < 0.6))
    return replace(words, joined=np.zeros_like(words.joined)) if rng.random() < 0.25 else words


def without_features(words: Words) -> Words:
    keys = words.keys.copy()
    keys[:, FEATS] = ABSENT
    agreeing, flags = np.full_like(words.agreeing, ABSENT), np.zeros_like(words.features)
    return replace(words, keys=keys, agreeing=agreeing, features=flags)


def mistagged(tag: np.ndarray, share: float, rng: Generator) -> np.ndarray:
    """Replace a `share` of the tags as a tagger errs: mostly by open classes, never PUNCT."""
    wrong = np.where(
        rng.random(len(tag)) < 0.7,
        rng.choice(_OPEN_TAGS, len(tag)),
        rng.choice([number for number in range(len(TAGS)) if number != TAG["PUNCT"]], len(tag)),
    )
    return np.where((rng.random(len(tag)) < share) & (tag != TAG["PUNCT"]), wrong, tag)
