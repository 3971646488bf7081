"""Making sure that predicted and gold trees are over the same words."""

import unicodedata
from collections.abc import Sequence

from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError


def check_aligned(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> None:
    for truth, guess in zip(gold, predicted, strict=False):
        if truth.forms == guess.forms:
            continue
        for word, (one, other) in enumerate(
            zip((*truth.forms, ""), (*guess.forms, ""), strict=False)
        ):
            if unicodedata.normalize("NFC", one) != unicodedata.normalize("NFC", other):
                found, wanted = (
                    repr(form) if form else "the sentence's end" for form in (other, one)
                )
                cause = f"found {found} where {truth.source}:{truth.line_of(word)} has {wanted}"
                raise InputError(cause, guess.source, guess.line_of(word))
    if len(gold) != len(predicted):
        extra = max(gold, predicted, key=len)[min(len(gold), len(predicted))]
        cause = (
            f"{len(gold)} gold sentences but {len(predicted)} predicted: this one has no partner"
        )
        raise InputError(cause, extra.source, extra.line)
