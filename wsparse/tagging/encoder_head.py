"""A tagger on top of a multilingual encoder, pretrained on languages that the encoder knows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import torch
from torch import Tensor
from torch.nn.functional import cosine_similarity, gelu, linear

from wsparse.core.storage import Stored
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.tagging.lexicon import evident_tag

_SAME_ENCODER = 0.995  # the least cosine of two fingerprints; rounding alone stays above it
# In new languages that XLM-R knows it is 0.63 to 0.92, and in others mostly 0.42 to 0.61.
_LEAST_CONFIDENCE = 0.65
_WORDS_TO_TRY = 3_000


@dataclass(frozen=True)
class EncoderHead:
    """An MLP from an encoder's standardised word vectors to the universal tags."""

    encoder_name: str
    fingerprint: Annotated[Tensor, "width"]  # of the encoder that it was trained on
    hidden: Annotated[Tensor, "hidden width+1"]  # in both layers, the last column is the bias
    output: Annotated[Tensor, "tag hidden+1"]
    # From the same vectors to the first states of the parser that was pretrained with this head.
    projection: Annotated[Tensor, "width state"] | None = None

    def fits(self, encoder: Encoder) -> bool:
        """Whether this is the head's own encoder, under any name or in any folder."""
        own, other = self.fingerprint.float(), encoder.fingerprint.cpu()
        return own.shape == other.shape and bool(cosine_similarity(own, other, 0) > _SAME_ENCODER)

    def tried_on(self, text: Sequence[Sentence], encoder: Encoder) -> tuple[Encoder, bool]:
        """The encoder as adapted to a text, and whether it seems to know that language."""
        sample = TokenTable(spread_sample(text, _WORDS_TO_TRY))
        encoder = encoder.adapted_to(sample)
        return encoder, self.confidence(sample, encoder) >= _LEAST_CONFIDENCE

    def confidence(self, sample: TokenTable, encoder: Encoder) -> float:
        """The mean probability of a word's likeliest tag, punctuation and numbers aside."""
        is_word = sample.forms.where(lambda form: not evident_tag(form))
        return float(self.log_probabilities(encoder(sample))[is_word].amax(1).exp().mean())

    def log_probabilities(
        self, vectors: Annotated[Tensor, "word width"]
    ) -> Annotated[Tensor, "word tag"]:
        hidden = gelu(_affine(vectors.cpu(), self.hidden))
        return _affine(hidden, self.output).log_softmax(1)

    def stored(self) -> Stored:
        tensors = {name: x.half() for name, x in vars(self).items() if isinstance(x, Tensor)}
        return {"encoder": self.encoder_name}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        return cls(metadata["encoder"], **tensors)


def _affine(inputs: Tensor, weights: Tensor) -> Tensor:
    weights = weights.to(torch.float32)
    return linear(inputs, weights[:, :-1], weights[:, -1])
