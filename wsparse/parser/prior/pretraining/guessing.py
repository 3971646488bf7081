"""Texts as a user's tagger would tag them, from a word list, a few trees, glosses or an encoder."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.parser.prior.pretraining.treebanks import Treebank
from wsparse.tagging.learning import TaggerTrainer, without_tags
from wsparse.tagging.lexicon import Lexicon
from wsparse.tagging.pretrained import PretrainedTaggers

_TEXT_SIZES, _TEXT_SIZE_CHANCES = (1_500, 4_000, 9_000, 16_000), (0.15, 0.35, 0.35, 0.15)
_LIST_SIZES, _TREE_COUNTS = (25, 800), (4, 220)  # each is drawn log-uniformly between the two
_LIST_ALONE, _TREES_ALONE = 0.42, 0.42
_WITH_FEATS = 0.6
_PRETRAINED_ALONE = 0.55  # of the texts with glosses or an encoder, those with nothing else
_DICTIONARY, _GLOSSED_PART = 0.25, 8  # at times only an eighth of a text is glossed
# A list gives the tags that a word has at least this share of the time, and its commonest one.
_LEAST_SHARES = (0.15, 0.15, 0.15, 0.03, 1.0)


def commonest_words(trees: Sequence[Sentence], count: int, least_share: float = 0.15) -> Lexicon:
    """A word list as a linguist would write it: the commonest words, with their usual tags."""
    tags: dict[str, Counter[str]] = defaultdict(Counter)
    for tree in trees:
        for form, tag in zip(tree.forms, tree.upos, strict=True):
            tags[form.lower()][tag] += 1
    entries = {}
    for form in sorted(tags, key=lambda form: -tags[form].total())[:count]:
        (first, _), *others = tags[form].most_common()
        entries[form] = [first, *(x for x, n in others if n >= least_share * tags[form].total())]
    return Lexicon(entries)


def guessed_text(
    treebank: Sequence[Sentence],
    features: Sequence[str],
    rng: Generator,
    pretrained: PretrainedTaggers | None = None,
    encoder: Encoder | None = None,
) -> Treebank:
    """A sample of a treebank with the evidence of a tagger that had little to learn from.

    Its words keep their true tags, for the network to predict.
    """
    shuffled = [treebank[number] for number in rng.permutation(len(treebank))]
    kind, count = rng.random(), min(_log_uniform(_TREE_COUNTS, rng), len(shuffled) // 3)
    is_unaided = pretrained and rng.random() < _PRETRAINED_ALONE
    trees = [] if kind < _LIST_ALONE or is_unaided else shuffled[: max(1, count)]
    text = next(in_parts(shuffled[len(trees) :], rng.choice(_TEXT_SIZES, p=_TEXT_SIZE_CHANCES)))
    lexicon = None
    if kind < 1 - _TREES_ALONE and not is_unaided:
        lexicon = commonest_words(text, _log_uniform(_LIST_SIZES, rng), rng.choice(_LEAST_SHARES))
    if rng.random() >= _WITH_FEATS:
        trees = [replace(tree, feats=(BLANK,) * len(tree)) for tree in trees]
    words = list(map(without_tags, text))
    if pretrained and pretrained.glosses:
        is_dictionary = rng.random() < _DICTIONARY
        glossed = words[: 1 + len(words) // _GLOSSED_PART] if is_dictionary else words
        words[len(glossed) :] = map(without_glosses, words[len(glossed) :])
        pretrained = pretrained.for_glosses(TokenTable(glossed), {})
    tagged = TaggerTrainer(trees, words, lexicon, encoder, pretrained).tagger.tag(words)
    pairs = zip(tagged, text, strict=True)
    return Treebank.of([replace(each, upos=gold.upos) for each, gold in pairs], features)


def without_glosses(sentence: Sentence) -> Sentence:
    cells = ("|".join(x for x in misc.split("|") if "Gloss=" not in x) for misc in sentence.misc)
    return replace(sentence, misc=tuple(cell or BLANK for cell in cells))


def _log_uniform(bounds: tuple[int, int], rng: Generator) -> int:
    return round(np.exp(rng.uniform(*np.log(bounds))))
