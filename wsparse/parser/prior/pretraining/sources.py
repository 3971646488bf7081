"""The source languages of pretraining, with all that is made from their treebanks beforehand."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.parser.prior.pretraining import taggers
from wsparse.parser.prior.pretraining.episodes import weight_of
from wsparse.parser.prior.pretraining.guessing import guessed_text
from wsparse.parser.prior.pretraining.treebanks import Treebank, shared_features
from wsparse.tagging.pretrained import PretrainedTaggers

_WEIGHT_A_TEXT = 68  # it gives the largest treebanks 16 guessed texts, and all about 450
_LEAST_TEXTS, _GLOSSED_TEXTS, _ENCODED_TEXTS = 2, 5, 3  # of each language
_FOLDS = 3


class Sources:
    """Treebanks by language code. Without an `encoder`, there is no encoder's head."""

    def __init__(
        self, trees: Mapping[str, Sequence[Sentence]], encoder: Encoder | None, seed: int
    ) -> None:
        self.trees, self.encoder, self.seed = trees, encoder, seed
        self.features = shared_features(trees.values())
        self.glossed = [code for code, own in trees.items() if taggers.is_glossed(own)]
        known = [code for code in trees if encoder and code in taggers.KNOWN_TO_ENCODER]
        self.encoded = {code: taggers.encoded_sample(trees[code]) for code in known}

    @cached_property
    def _english(self) -> dict[str, list[float]]:
        return taggers.english_tags(self.trees["en"])

    def taggers_from(self, codes: Collection[str]) -> PretrainedTaggers:
        """The tagger of glosses and the encoder's head that these languages teach."""
        glossed = [self.trees[code] for code in self.glossed if code in codes]
        glossed += taggers.english_as_glossed(self.trees["en"])
        samples = [sample for code, sample in self.encoded.items() if code in codes]
        head = self.encoder and samples and taggers.encoder_head(self.encoder, samples, self.seed)
        return PretrainedTaggers(taggers.gloss_tagger(self._english, glossed), head or None)

    def guessed_texts(
        self, codes: Sequence[str], earlier: Collection[str] = ()
    ) -> Iterator[tuple[str, list[Treebank]]]:
        """Each language's texts with guessed tags.

        Pretrained taggers must err on them as on a new language. So they are trained on the other
        folds of `codes`, and on the `earlier` languages.
        """
        for fold in range(_FOLDS):
            own = codes[fold::_FOLDS]
            pretrained = self.taggers_from({*earlier, *codes} - {*own})
            for code in own:
                rng = np.random.default_rng([self.seed, *code.encode()])
                yield code, [*self._learnt(code, rng), *self._aided(code, pretrained, rng)]

    def _learnt(self, code: str, rng: np.random.Generator) -> Iterator[Treebank]:
        trees = self.trees[code]
        for _ in range(max(_LEAST_TEXTS, round(weight_of(sum(map(len, trees))) / _WEIGHT_A_TEXT))):
            yield guessed_text(trees, self.features, rng)

    def _aided(
        self, code: str, pretrained: PretrainedTaggers, rng: np.random.Generator
    ) -> Iterator[Treebank]:
        glosses, head = (
            PretrainedTaggers(pretrained.glosses),
            PretrainedTaggers(head=pretrained.head),
        )
        for _ in range(_GLOSSED_TEXTS if code in self.glossed else 0):
            yield guessed_text(self.trees[code], self.features, rng, glosses)
        if self.encoder and head and (sample := self.encoded.get(code)):
            encoder = self.encoder.adapted_to(TokenTable(sample))
            for _ in range(_ENCODED_TEXTS):
                yield guessed_text(sample, self.features, rng, head, encoder)
