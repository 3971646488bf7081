"""The paper's protocol, in which the scored sentences are sampled along with the rest."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence

from wsparse.corpus.sentence import Sentence


def _words(sentence: Sentence) -> tuple:
    return sentence.forms, sentence.lemmas, sentence.upos, sentence.xpos, sentence.feats


def with_target(text: Iterable[Sentence], target: Sequence[Sentence]) -> list[Sentence]:
    """The text, followed by the target's sentences that it lacks."""
    text = list(text)
    present = set(map(_words, text))
    return text + [sentence for sentence in target if _words(sentence) not in present]


def sampled_target(
    sampled: Iterable[Sentence],
    target: Sequence[Sentence],
    parse: Callable[[Sequence[Sentence]], list[Sentence]],
) -> list[Sentence]:
    """The target under the trees of `sampled`. What is not among them goes to `parse`."""
    trees: dict[tuple, deque[Sentence]] = defaultdict(deque)
    for sentence in sampled:
        trees[_words(sentence)].append(sentence)
    missing = [sentence for sentence in target if _words(sentence) not in trees]
    for sentence in parse(missing) if missing else ():
        trees[_words(sentence)].append(sentence)
    result = []
    for sentence in target:
        copies = trees[_words(sentence)]
        result.append(sentence.with_tree(copies[0].heads, copies[0].labels))
        copies.rotate(-1)
    return result
