"""Random changes to a treebank's words, as if other annotators or a tagger had described them."""

import numpy as np
from numpy.random import Generator

from wsparse.parser.prior.inventory import TAG, TAGS
from wsparse.parser.prior.words import (
    ABSENT,
    AGREEING,
    ENDING,
    FEATS,
    LEMMA,
    SUFFIX,
    Words,
)

# Where treebanks draw the line between two tags differently.
_RETAGGINGS = (
    *(("DET", "PRON"), ("DET", "ADJ"), ("AUX", "PART"), ("AUX", "VERB"), ("SCONJ", "ADP")),
    *(("SCONJ", "PART"), ("ADP", "PART"), ("PART", "ADV"), ("ADV", "PART"), ("PROPN", "NOUN")),
    *(("ADJ", "NOUN"), ("ADV", "ADJ"), ("CCONJ", "PART"), ("PRON", "NOUN")),
)
_OPEN_TAGS = [TAG[name] for name in ("NOUN", "NOUN", "VERB", "ADJ", "PROPN", "ADV")]


def with_other_annotation(words: Words, features: tuple[str, ...], rng: Generator) -> Words:
    """Fewer features, no lemmas, no capitals or spaces, other conventions, a tagger's errors."""
    keys, agreeing, flags = words.keys.copy(), words.agreeing.copy(), words.features.copy()
    shape, joined, tag = words.shape, words.joined, words.tag.copy()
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
    if rng.random() < 0.3:
        shape = shape & (rng.random(shape.shape[1]) < 0.6)
    if rng.random() < 0.25:
        joined = np.zeros_like(joined)
    for old, new in _RETAGGINGS:
        if rng.random() < 0.03:
            tag[(words.tag == TAG[old]) & (words.draws(rng) < rng.random())] = TAG[new]
    if rng.random() < (0.6 if is_bare else 0.06):
        tag = mistagged(tag, rng.uniform(0.02, 0.2), rng)
    return Words(words.lengths, tag, keys, agreeing, flags, shape, joined)


def mistagged(tag: np.ndarray, share: float, rng: Generator) -> np.ndarray:
    """Like a tagger, this errs mostly towards the open classes, and never on punctuation."""
    wrong = np.where(
        rng.random(len(tag)) < 0.7,
        rng.choice(_OPEN_TAGS, len(tag)),
        rng.choice([number for number in range(len(TAGS)) if number != TAG["PUNCT"]], len(tag)),
    )
    return np.where((rng.random(len(tag)) < share) & (tag != TAG["PUNCT"]), wrong, tag)
