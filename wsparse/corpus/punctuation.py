"""Removing punctuation from sentences, as is usual in research on unsupervised parsing."""

from itertools import accumulate

from wsparse.corpus.sentence import Sentence


def heads_past_punctuation(heads: tuple[int, ...], is_punctuation: tuple[bool, ...]) -> list[int]:
    """Each word's nearest ancestor that is not punctuation, or 0."""
    lifted = []
    for head in heads:
        while head and is_punctuation[head - 1]:
            head = heads[head - 1]
        lifted.append(head)
    return lifted


def without_punctuation(sentence: Sentence) -> Sentence:
    """The sentence without punctuation, perhaps empty. Dependents of punctuation move up."""
    is_punctuation = sentence.is_punctuation
    if not any(is_punctuation):
        return sentence
    kept = [word for word, dropped in enumerate(is_punctuation) if not dropped]
    shorter = sentence.select(kept)
    if not sentence.has_tree:
        return shorter
    numbers = [0, *accumulate(not dropped for dropped in is_punctuation)]
    heads = heads_past_punctuation(sentence.heads, is_punctuation)
    return shorter.with_tree([numbers[heads[w]] for w in kept], [sentence.labels[w] for w in kept])


def word_count(sentence: Sentence) -> int:
    """The length of a sentence without its punctuation."""
    return len(sentence) - sum(sentence.is_punctuation)
