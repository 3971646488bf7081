"""Scores for a parse of plain text, which may be split into other words and sentences than gold.

As in the CoNLL 2018 shared task (Zeman et al., 2018), two words are the same if they cover the same
characters, and each score is an F1.
"""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from wsparse.corpus.punctuation import heads_past_punctuation
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.spacing import written_tokens
from wsparse.evaluation.attachment import LABEL_PARTS, check_options, has_labels, percent

# A word's start and stop in the text's characters. Words that share those, as "de" and "le" do in
# "du", differ by their form and by how often that has come before.
Span = tuple[int, int, str, int]


class _Word(NamedTuple):
    head: Span | None
    label: str
    tag: str
    is_scored: bool


def is_resplit(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> bool:
    """Whether the two are the same text, but split into other words or sentences."""
    truth, guess = ([tuple(map(_unspaced, s.forms)) for s in each] for each in (gold, predicted))
    return truth != guess and _characters(gold) == _characters(predicted)


def resplit_scores(
    gold: Sequence[Sentence], predicted: Sequence[Sentence], keep_punctuation: bool, labels: str
) -> dict[str, float]:
    """`words`, `uas`, `las` and `upos`, and the F1 of the splitting: `word_f` and `sentence_f`."""
    check_options(gold, keep_punctuation, labels)
    truth = _words(gold, {}, keep_punctuation, LABEL_PARTS[labels])
    guess = _words(predicted, truth, keep_punctuation, LABEL_PARTS[labels])
    pairs = [(word, guess[span]) for span, word in truth.items() if span in guess]
    wanted, given = (sum(word.is_scored for word in each.values()) for each in (truth, guess))
    heads = [(one, other) for one, other in pairs if one.is_scored and one.head == other.head]
    scores = {"words": wanted, "uas": _f1(len(heads), wanted, given)}
    if has_labels(gold):
        scores["las"] = _f1(sum(one.label == other.label for one, other in heads), wanted, given)
    if any(BLANK not in (one.tag, other.tag) for one, other in pairs):
        right = sum(one.tag == other.tag for one, other in pairs)
        scores["upos"] = _f1(right, len(truth), len(guess))
    spans = [{(x[0][0], x[-1][1]) for x in _spans(each) if x} for each in (gold, predicted)]
    return scores | {
        "word_f": _f1(len(pairs), len(truth), len(guess)),
        "sentence_f": _f1(len(spans[0] & spans[1]), len(gold), len(predicted)),
    }


def _words(
    trees: Sequence[Sentence],
    gold: dict[Span, _Word],
    keep_punctuation: bool,
    part: Callable[[str], str],
) -> dict[Span, _Word]:
    """The words by their span. Where `gold` has the span, it says what is punctuation."""
    words = {}
    for tree, word_spans in zip(trees, _spans(trees), strict=True):
        skipped = tuple(
            not gold[span].is_scored if span in gold else is_mark and not keep_punctuation
            for span, is_mark in zip(word_spans, tree.is_punctuation, strict=True)
        )
        for word, head in enumerate(heads_past_punctuation(tree.heads, skipped)):
            above, label = word_spans[head - 1] if head else None, part(tree.labels[word])
            words[word_spans[word]] = _Word(above, label, tree.upos[word], not skipped[word])
    return words


def _spans(sentences: Sequence[Sentence]) -> Iterator[list[Span]]:
    start = 0
    for sentence in sentences:
        word_spans: list[Span] = []
        for written, _, words in written_tokens(sentence):
            token, forms = _unspaced(written), [_unspaced(sentence.forms[word]) for word in words]
            stop, seen = start + len(token), Counter[str]()
            is_spelt_out = "".join(forms) == token  # as "do" and "n't" are in "don't"
            for form in forms:
                if is_spelt_out:
                    word_spans.append((start, start := start + len(form), "", 0))
                else:
                    word_spans.append((start, stop, form.lower(), seen[form.lower()]))
                    seen[form.lower()] += 1
            start = stop
        yield word_spans


def _characters(sentences: Sequence[Sentence]) -> str:
    return "".join(_unspaced(form) for each in sentences for form, _, _ in written_tokens(each))


def _unspaced(form: str) -> str:
    return unicodedata.normalize("NFD", "".join(form.split()))


def _f1(right: int, wanted: int, given: int) -> float:
    return percent(2 * right, wanted + given)
