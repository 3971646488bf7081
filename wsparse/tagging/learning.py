"""Training a tagger, and retagging its training trees by jackknifing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Annotated, Any

import numpy as np

from wsparse.corpus.arrays import ranges
from wsparse.corpus.evidence import TAGS
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, Sentence, are_universal
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.crf import ChainCRF, PartialLabelling
from wsparse.tagging.features import Distribution, word_features
from wsparse.tagging.lexicon import EVIDENT_TAGS, Lexicon, evident_tag
from wsparse.tagging.linear import FeatureIndex
from wsparse.tagging.morphology import Morphology
from wsparse.tagging.pretrained import PretrainedTaggers
from wsparse.tagging.tagger import LearntTagger, given_tags

# These bound the time: the words that are counted, tagged examples, and examples of listed words.
_MOST_COUNTED, _MOST_TAGGED, _MOST_LISTED = 1_000_000, 50_000, 12_000
_MOST_WITH_FEATS, _MOST_GUESSED = 10_000, 20_000
_ENOUGH_TAGGED = 500  # words; these teach spelling better than pretrained taggers' guesses do
# The tagger is needed for rare words, so a common one in the list must not count for more.
_EXAMPLES_PER_ENTRY = 2
_CLOSED_PENALTY = 2.0
_WORDS_TO_HALVE_PENALTY = 100  # tagged words show how often a new word is of a closed class
_FOLDS, _LEAST_TO_FOLD = 5, 3


def without_tags(sentence: Sentence) -> Sentence:
    """Return the sentence without its tags, lemmas and features. Its tree is kept."""
    blank = (BLANK,) * len(sentence)
    return replace(sentence, lemmas=blank, upos=blank, xpos=blank, feats=blank, evidence=None)


def is_tagged_anywhere(sentence: Sentence) -> bool:
    """Whether any word has a tag other than PUNCT, which readers assign by themselves."""
    return not {BLANK, "PUNCT"}.issuperset(sentence.tags)


class TaggerTrainer:
    """Trains a tagger on the tags in `trees` and `text`, and on the words of `lexicon`.

    At least one tag must be given, or else `pretrained` taggers, whose guesses the tagger learns
    to correct. `encoder` gives each word a vector, and can be stored.
    """

    def __init__(
        self,
        trees: Sequence[Sentence],
        text: Sequence[Sentence],
        lexicon: Lexicon | None = None,
        encoder: Any = None,
        pretrained: PretrainedTaggers | None = None,
    ) -> None:
        self._trees, self._encoder, self._pretrained = trees, encoder, pretrained or None
        tagged = _first(filter(is_tagged_anywhere, chain(trees, text)), _MOST_TAGGED)
        self._count = len(tagged)
        counted = TokenTable(_first(_distinct([*trees, *text]), _MOST_COUNTED))
        self._lexicon = _extended_lexicon(lexicon or Lexicon(), TokenTable(tagged))
        taught = self._lexicon
        # Guesses teach the spelling of words that have no gloss. An encoder guesses every word, and
        # there they would only drown the conventions of the user's own tags.
        is_little = sum(map(len, tagged)) < _ENOUGH_TAGGED
        if pretrained and (is_little if pretrained.glosses else not (tagged or lexicon)):
            guessed = pretrained.word_list(TokenTable(_first(text, _MOST_GUESSED)), encoder)
            taught = _with_guesses(taught, guessed, tagged)
        listed = _examples_of(taught, text) if lexicon or taught is not self._lexicon else []
        self._table = table = TokenTable([*tagged, *listed])
        self._tags = TAGS if pretrained else sorted({*table.tags.values, *taught.tags} - {BLANK})
        self._distribution = Distribution.of(counted)
        features = word_features(table, self._distribution, encoder)
        self._index = FeatureIndex.of(features.templates)
        rows = self._index.rows(*features)
        masks, offsets = self._allowed_and_correct(taught), None
        if pretrained:
            # A list's examples go without, to teach the spelling of words that have no guess.
            offsets = pretrained.guesses(table, encoder).log_probabilities
            offsets[table.offsets[self._count] :] = 0
        self._examples = PartialLabelling(rows, table.lengths, *masks, offsets)

    @cached_property
    def tagger(self) -> LearntTagger:
        return self._trained_on(np.arange(len(self._table.lengths)))

    def retagged_trees(self) -> list[Sentence]:
        """Retag the trees with taggers that were not trained on them (jackknifing).

        A parser that is trained on these learns how far to trust the tags of a new text.
        """
        if self._count < _LEAST_TO_FOLD:
            return self.tagger.tag([_tags_alone(tree) for tree in self._trees])
        sentences = self._table.sentences
        # Copies of a sentence share a fold, or the held-out tags would leak into training.
        folds = Column.of("\t".join(each.forms) for each in sentences).ids % _FOLDS
        own = np.flatnonzero(list(map(is_tagged_anywhere, self._trees)))[: self._count]
        retagged: dict[int, Sentence] = {}
        for fold in np.unique(folds[: len(own)]):
            held_out, others = np.flatnonzero(folds[: len(own)] == fold), folds != fold
            tagger = self._trained_on(np.flatnonzero(others)) if others.any() else self.tagger
            bare = TokenTable([without_tags(sentences[number]) for number in held_out.tolist()])
            tagged = tagger.tag_rows(bare, self._examples.select(held_out).rows)
            retagged |= zip(own[held_out].tolist(), tagged, strict=True)
        rest = [number for number in range(len(self._trees)) if number not in retagged]
        tagged = self.tagger.tag([without_tags(self._trees[number]) for number in rest])
        retagged |= zip(rest, tagged, strict=True)
        return [_remembering(tree, retagged[number]) for number, tree in enumerate(self._trees)]

    def _allowed_and_correct(self, lexicon: Lexicon) -> tuple[np.ndarray, np.ndarray]:
        """Return masks of the tags that compete for each word, and of those that are correct."""
        table = self._table
        listed, given = lexicon.allowed(table.forms, self._tags), given_tags(table, self._tags)
        is_given = given.any(1, keepdims=True)
        # After a listed word's first occurrences, only its own tags compete, so it adds no loss.
        is_new = _earlier_occurrences(table.lowered)[:, None] < _EXAMPLES_PER_ENTRY
        return listed | is_given | is_new, np.where(is_given, given, listed)

    def _trained_on(self, sentences: Annotated[np.ndarray, "chosen"]) -> LearntTagger:
        table = self._table
        words = ranges(table.offsets[sentences], table.lengths[sentences])
        given = words[table.tags.where(BLANK.__ne__)[words] & (words < table.offsets[self._count])]
        lowered = table.lowered
        times_tagged = Counter(lowered.values[number] for number in lowered.ids[given].tolist())
        has_upos = table.upos.where(BLANK.__ne__).any()
        return LearntTagger(
            self._tags,
            "upos" if has_upos or UNIVERSAL_TAGS.issuperset(self._tags) else "xpos",
            self._lexicon,
            self._distribution,
            self._index,
            ChainCRF.learn(self._examples.select(sentences)),
            self._morphology(words),
            self._encoder,
            _CLOSED_PENALTY * _WORDS_TO_HALVE_PENALTY / (_WORDS_TO_HALVE_PENALTY + len(given)),
            times_tagged if set(self._tags).issubset(TAGS) else None,
            self._pretrained,
        )

    def _morphology(self, words: Annotated[np.ndarray, "chosen"]) -> Morphology | None:
        """Train the FEATS classifier on the sentences with any FEATS; in others, `_` is unknown."""
        table = self._table
        has_feats = np.bincount(table.sentence_of, table.feats.where(BLANK.__ne__)) > 0
        is_example = has_feats[table.sentence_of] & table.tags.where(BLANK.__ne__)
        words = words[is_example[words]][:_MOST_WITH_FEATS]
        if not len(words):
            return None
        tags, feats = (Column(each.ids[words], each.values) for each in (table.tags, table.feats))
        return Morphology.learn(self._examples.rows.select(words), tags, feats)


def _remembering(tree: Sentence, retagged: Sentence) -> Sentence:
    """The retagged tree, whose evidence holds the tags that it had, for a parser to learn."""
    evidence = retagged.evidence and replace(retagged.evidence, withheld=tree.tags)
    return replace(retagged, evidence=evidence)


def _tags_alone(tree: Sentence) -> Sentence:
    bare = without_tags(tree)
    return (
        replace(bare, upos=tree.upos) if tree.tags == tree.upos else replace(bare, xpos=tree.tags)
    )


def _first(sentences: Any, words: int) -> list[Sentence]:
    return next(in_parts(sentences, words))


def _distinct(sentences: Sequence[Sentence]) -> list[Sentence]:
    """Drop repeated sentences: trees often copy the text, which would inflate word counts."""
    return list({sentence.forms: sentence for sentence in sentences}.values())


def _earlier_occurrences(column: Column) -> Annotated[np.ndarray, "word"]:
    counts, times = np.bincount(column.ids), np.empty(len(column.ids), np.int64)
    times[np.argsort(column.ids, kind="stable")] = ranges(0 * counts, counts)
    return times


def _extended_lexicon(lexicon: Lexicon, tagged: TokenTable) -> Lexicon:
    """Add listed words' given tags, and NUM and PUNCT by spelling if no tagged word shows them."""
    columns = (each.strings() for each in (tagged.forms, tagged.tags))
    lexicon = lexicon.widened(zip(*columns, strict=True))
    if not are_universal({*tagged.tags.values, *lexicon.tags}):
        return lexicon
    given = np.unique(tagged.forms.ids[tagged.tags.where(BLANK.__ne__)])
    shown = {evident_tag(tagged.forms.values[number]) for number in given.tolist()}
    return replace(lexicon, evident=[tag for tag in EVIDENT_TAGS if tag not in shown])


def _with_guesses(
    lexicon: Lexicon, guessed: Mapping[str, Sequence[str]], tagged: Sequence[Sentence]
) -> Lexicon:
    """Add the guessed entries of the words about which the user has said nothing."""
    seen = set(TokenTable(tagged).lowered.values)
    new = {x: tags for x, tags in guessed.items() if not (x in seen or lexicon.tags_of(x))}
    return replace(lexicon, entries={**new, **lexicon.entries})


def _examples_of(lexicon: Lexicon, text: Sequence[Sentence]) -> list[Sentence]:
    """Select the untagged sentences with the highest density of new listed words.

    A listed word that the text lacks becomes a one-word sentence, to train the spelling features.
    """
    table = TokenTable(_first((s for s in text if not is_tagged_anywhere(s)), _MOST_COUNTED))
    lowered = table.lowered
    is_example = table.forms.where(lexicon.tags_of)
    is_example &= _earlier_occurrences(lowered) < _EXAMPLES_PER_ENTRY
    density = np.bincount(table.sentence_of, is_example, len(table.lengths)) / table.lengths
    densest = np.argsort(-density, kind="stable")[: np.count_nonzero(density)]
    seen = set(lowered.values)
    absent = [word for word in lexicon.entries if word.lower() not in seen]
    step = 1 + 3 * len(absent) // _MOST_LISTED  # evenly, since a list is often in alphabetic order
    alone = [Sentence.from_tagged([(word, BLANK)]) for word in absent[::step]]
    return _first(chain(alone, (table.sentences[number] for number in densest)), _MOST_LISTED)
