"""Teaching a tagger, and tagging its own examples as if it had not seen them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Annotated, Any

import numpy as np

from wsparse.corpus.arrays import ranges
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, Sentence, are_universal
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import Column, TokenTable
from wsparse.tagging.crf import ChainCRF, PartialLabelling
from wsparse.tagging.distribution import Distribution
from wsparse.tagging.features import describe
from wsparse.tagging.lexicon import EVIDENT_TAGS, Lexicon, evident_tag
from wsparse.tagging.linear import FeatureIndex
from wsparse.tagging.morphology import Morphology
from wsparse.tagging.tagger import LearntTagger, given_tags

# These bound the time: the words that are counted, tagged examples, and examples of listed words.
_MOST_COUNTED, _MOST_TAGGED, _MOST_LISTED = 1_000_000, 50_000, 12_000
_MOST_WITH_FEATS = 10_000
# The tagger is needed for rare words, so a common one in the list must not teach it more.
_LESSONS_A_LISTED_WORD = 2
_CLOSED_PENALTY = 2.0
_WORDS_TO_HALVE_PENALTY = 100  # tagged words show how often a new word is of a closed class
_FOLDS, _LEAST_TO_FOLD = 5, 3


def without_tags(sentence: Sentence) -> Sentence:
    """With no lemmas or features either: all that plain text lacks, but for the tree."""
    blank = (BLANK,) * len(sentence)
    return replace(sentence, lemmas=blank, upos=blank, xpos=blank, feats=blank)


def is_tagged_anywhere(sentence: Sentence) -> bool:
    """Punctuation does not count, as readers tag it by themselves."""
    return not {BLANK, "PUNCT"}.issuperset(sentence.tags)


class TaggerTrainer:
    """It learns from every tag in `trees` and `text`, and from the words of `lexicon` in the text.

    There must be some tag. `encoder` gives each word a vector, and can be stored.
    """

    def __init__(
        self,
        trees: Sequence[Sentence],
        text: Sequence[Sentence],
        lexicon: Lexicon | None = None,
        encoder: Any = None,
    ) -> None:
        self._trees, self._encoder = trees, encoder
        tagged = _first(filter(is_tagged_anywhere, chain(trees, text)), _MOST_TAGGED)
        self._count = len(tagged)
        counted = TokenTable(_first(_distinct([*trees, *text]), _MOST_COUNTED))
        self._lexicon = _completed(lexicon or Lexicon(), TokenTable(tagged))
        listed = _examples_of(self._lexicon, text) if lexicon else []
        self._table = table = TokenTable([*tagged, *listed])
        self._tags = sorted({*table.tags.values, *self._lexicon.tags} - {BLANK})
        self._distribution = Distribution.of(counted)
        description = describe(table, self._distribution, encoder)
        self._index = FeatureIndex.of(description.templates)
        rows = self._index.rows(*description)
        self._lessons = PartialLabelling(rows, table.lengths, *self._offered_and_right())

    @cached_property
    def tagger(self) -> LearntTagger:
        return self._taught(np.arange(len(self._table.lengths)))

    def retagged_trees(self) -> list[Sentence]:
        """The trees with the tags of taggers that have not seen them (jackknifing).

        A parser that is trained on these learns how far to trust the tags of a new text.
        """
        if self._count < _LEAST_TO_FOLD:
            return self.tagger.tag([_tags_alone(tree) for tree in self._trees])
        sentences = self._table.sentences
        # Copies of a sentence share a fold, or each would give the other away.
        folds = Column.of("\t".join(each.forms) for each in sentences).ids % _FOLDS
        own = np.flatnonzero(list(map(is_tagged_anywhere, self._trees)))[: self._count]
        retagged: dict[int, Sentence] = {}
        for fold in np.unique(folds[: len(own)]):
            held_out, others = np.flatnonzero(folds[: len(own)] == fold), folds != fold
            tagger = self._taught(np.flatnonzero(others)) if others.any() else self.tagger
            bare = TokenTable([without_tags(sentences[number]) for number in held_out.tolist()])
            tagged = tagger.tag_rows(bare, self._lessons.select(held_out).rows)
            retagged |= zip(own[held_out].tolist(), tagged, strict=True)
        rest = [number for number in range(len(self._trees)) if number not in retagged]
        tagged = self.tagger.tag([without_tags(self._trees[number]) for number in rest])
        retagged |= zip(rest, tagged, strict=True)
        return [retagged[number] for number in range(len(self._trees))]

    def _offered_and_right(self) -> tuple[np.ndarray, np.ndarray]:
        """A given tag is to be found among all. So are a listed word's tags, while it is new."""
        table = self._table
        listed, given = (
            self._lexicon.allowed(table.forms, self._tags),
            given_tags(table, self._tags),
        )
        is_given = given.any(1, keepdims=True)
        is_new = _times_met_before(table.forms.map(str.lower))[:, None] < _LESSONS_A_LISTED_WORD
        return listed | is_given | is_new, np.where(is_given, given, listed)

    def _taught(self, sentences: Annotated[np.ndarray, "chosen"]) -> LearntTagger:
        table = self._table
        words = ranges(table.offsets[sentences], table.lengths[sentences])
        given = int(table.tags.where(BLANK.__ne__)[words[words < table.offsets[self._count]]].sum())
        has_upos = table.upos.where(BLANK.__ne__).any()
        return LearntTagger(
            self._tags,
            "upos" if has_upos or UNIVERSAL_TAGS.issuperset(self._tags) else "xpos",
            self._lexicon,
            self._distribution,
            self._index,
            ChainCRF.learn(self._lessons.select(sentences)),
            self._morphology(words),
            self._encoder,
            _CLOSED_PENALTY * _WORDS_TO_HALVE_PENALTY / (_WORDS_TO_HALVE_PENALTY + given),
        )

    def _morphology(self, words: Annotated[np.ndarray, "chosen"]) -> Morphology | None:
        """From the sentences that have some FEATS: in any other, a blank says nothing."""
        table = self._table
        has_feats = np.bincount(table.sentence_of, table.feats.where(BLANK.__ne__)) > 0
        is_example = has_feats[table.sentence_of] & table.tags.where(BLANK.__ne__)
        words = words[is_example[words]][:_MOST_WITH_FEATS]
        if not len(words):
            return None
        tags, feats = (Column(each.ids[words], each.values) for each in (table.tags, table.feats))
        return Morphology.learn(self._lessons.rows.select(words), tags, feats)


def _tags_alone(tree: Sentence) -> Sentence:
    bare = without_tags(tree)
    return (
        replace(bare, upos=tree.upos) if tree.tags == tree.upos else replace(bare, xpos=tree.tags)
    )


def _first(sentences: Any, words: int) -> list[Sentence]:
    return next(in_parts(sentences, words))


def _distinct(sentences: Sequence[Sentence]) -> list[Sentence]:
    """The trees are often of the text's own sentences, whose words would seem to recur."""
    return list({sentence.forms: sentence for sentence in sentences}.values())


def _times_met_before(column: Column) -> Annotated[np.ndarray, "word"]:
    counts, times = np.bincount(column.ids), np.empty(len(column.ids), np.int64)
    times[np.argsort(column.ids, kind="stable")] = ranges(0 * counts, counts)
    return times


def _completed(lexicon: Lexicon, tagged: TokenTable) -> Lexicon:
    """With the given tags; and with those of punctuation and numbers, where no word shows them."""
    columns = (np.array(each.values, object)[each.ids] for each in (tagged.forms, tagged.tags))
    lexicon = lexicon.widened(zip(*columns, strict=True))
    if not are_universal({*tagged.tags.values, *lexicon.tags}):
        return lexicon
    given = np.unique(tagged.forms.ids[tagged.tags.where(BLANK.__ne__)])
    shown = {evident_tag(tagged.forms.values[number]) for number in given.tolist()}
    return replace(lexicon, evident=[tag for tag in EVIDENT_TAGS if tag not in shown])


def _examples_of(lexicon: Lexicon, text: Sequence[Sentence]) -> list[Sentence]:
    """The untagged sentences that are richest in listed words not met before.

    A listed word that the text lacks stands alone, to teach what its spelling can.
    """
    table = TokenTable(_first((s for s in text if not is_tagged_anywhere(s)), _MOST_COUNTED))
    lowered = table.forms.map(str.lower)
    is_lesson = table.forms.where(lexicon.tags_of)
    is_lesson &= _times_met_before(lowered) < _LESSONS_A_LISTED_WORD
    density = np.bincount(table.sentence_of, is_lesson, len(table.lengths)) / table.lengths
    richest = np.argsort(-density, kind="stable")[: np.count_nonzero(density)]
    met = set(lowered.values)
    absent = [word for word in lexicon.entries if word.lower() not in met]
    step = 1 + 3 * len(absent) // _MOST_LISTED  # evenly, since a list is often in alphabetic order
    alone = [Sentence.from_tagged([(word, BLANK)]) for word in absent[::step]]
    return _first(chain(alone, (table.sentences[number] for number in richest)), _MOST_LISTED)
