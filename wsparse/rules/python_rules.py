"""Rules written as Python functions, for what patterns cannot say."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from wsparse.corpus.sentence import ROOT_LABEL, Sentence
from wsparse.errors import InputError, require

LabelledArc = tuple[str, int, int]  # label, head, dependent; words count from 1, the root is 0
Finder = Callable[[Sentence], Iterable[LabelledArc | Sequence[LabelledArc]]]

MOST_ARCS = 6


@dataclass(frozen=True)
class PythonRule:
    """A function that finds arcs, with its labels and weight: what `python_rule` makes."""

    find: Finder
    labels: tuple[str, ...]
    weight: float

    @property
    def name(self) -> str:
        return self.find.__name__

    def __call__(self, sentence: Sentence) -> Iterator[list[LabelledArc]]:
        """The checked matches in a sentence. The function never sees its tree."""
        try:
            for match in self.find(sentence.without_tree()) or ():
                arcs = [match] if isinstance(match[0], str) else match
                yield self._checked(arcs, len(sentence))
        except Exception as error:
            cause = f"the Python rule {self.name} failed here: {type(error).__name__}: {error}"
            raise InputError(cause, sentence.source, sentence.line) from error

    def _checked(self, arcs: Sequence, length: int) -> list[LabelledArc]:
        nodes = range(length + 1)
        for label, head, dependent in arcs:
            if label not in self.labels:
                raise ValueError(f"{label!r} is not among its labels")
            if head == dependent or head not in nodes or dependent not in nodes[1:]:
                raise ValueError(f"no arc can run from {head} to {dependent} in {length} words")
            if (head == 0) != (label == ROOT_LABEL):
                raise ValueError("the label root goes with head 0, and only with it")
        if len(arcs) > MOST_ARCS:
            raise ValueError(f"a match can have at most {MOST_ARCS} arcs")
        if fault := forest_error([(head or None, dependent) for _, head, dependent in arcs]):
            raise ValueError(fault)
        return [(label, int(head), int(dependent)) for label, head, dependent in arcs]


def forest_error(arcs: Sequence[tuple[Hashable | None, Hashable]]) -> str:
    """Why (head, dependent) pairs cannot all be in one tree, if so. The root's head is None."""
    heads = {dependent: head for head, dependent in arcs}
    if len(heads) < len(arcs):
        return "these arcs give one word two heads"
    if list(heads.values()).count(None) > 1:
        return "these arcs make two roots"
    ancestors = set(heads)
    for _ in arcs:
        ancestors = {heads[word] for word in ancestors} & heads.keys()
    return "these arcs make a cycle" if ancestors else ""


def python_rule(*labels: str, weight: float = 1.0) -> Callable[[Finder], PythonRule]:
    """Mark a function as a rule that gives arcs under `labels`.

    It takes a sentence and yields its matches: `(label, head, dependent)`, or a list of such arcs
    that hold together. Words count from 1, and head 0 is the root.

    Args:
        *labels: All the labels that the rule may give.
        weight: The factor by which its arcs are favoured.

    Example:
        >>> @wsparse.python_rule("det", weight=10)
        ... def article(sentence):
        ...     for word, tag in enumerate(sentence.tags[:-1], 1):
        ...         if tag == "DET":
        ...             yield "det", word + 1, word
        >>> list(article(wsparse.Sentence.from_tagged([("a", "DET"), ("dog", "NOUN")])))
        [[('det', 2, 1)]]
    """
    named = bool(labels) and all(isinstance(label, str) for label in labels)
    require(named, 'name the labels of a Python rule, as in @python_rule("det")')
    require(0 < weight < math.inf, f"a rule's weight is a factor above 0, not {weight}")
    return lambda find: PythonRule(find, labels, weight)
