"""Making sure that predicted and gold trees are over the same words."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError


def in_gold_order(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> Sequence[Sentence]:
    """The predicted sentences, matched by `sent_id` if their order is not the gold one."""
    wanted, given = ([(s.sent_id, _words(s)) for s in each] for each in (gold, predicted))
    if Counter(wanted) == Counter(given):  # an id may recur, as in files that were joined
        places: dict[tuple[str, str], list[int]] = {}
        for place in reversed(range(len(given))):
            places.setdefault(given[place], []).append(place)
        return [predicted[places[key].pop()] for key in wanted]
    truth, guess = ({s.sent_id: s for s in each if s.sent_id} for each in (gold, predicted))
    in_order = all(one[1] == other[1] for one, other in zip(wanted, given, strict=False))
    are_named = (len(truth), len(guess)) == (len(gold), len(predicted))
    if in_order or not are_named or truth.keys().isdisjoint(guess):
        return predicted
    for side, others, name in ((truth, guess, "predicted"), (guess, truth, "gold")):
        if lone := next((s for sent_id, s in side.items() if sent_id not in others), None):
            cause = f"no {name} sentence has the sent_id {lone.sent_id!r}"
            raise InputError(cause, lone.source, lone.line)
    return [guess[sent_id] for sent_id in truth]


def _words(sentence: Sentence) -> str:
    return unicodedata.normalize("NFC", "\t".join(sentence.forms))


def check_aligned(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> None:
    """Raise `InputError` at the first word or sentence in which the two sides differ."""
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
