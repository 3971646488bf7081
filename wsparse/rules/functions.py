"""Rules written as Python functions, for what patterns cannot say."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError, require

LabelledArc = tuple[str, int, int]  # label, head, dependent; words count from 1, the root is 0
Finder = Callable[[Sentence], Iterable[LabelledArc | Sequence[LabelledArc]]]

MOST_ARCS = 6


@dataclass(frozen=True)
class PythonRule:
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
        for label, head, dependent in arcs:
            if label not in self.labels:
                raise ValueError(f"{label!r} is not among its labels")
            if head == dependent or head not in range(length + 1) or not 0 < dependent <= length:
                raise ValueError(f"no arc can run from {head} to {dependent} in {length} words")
            if (head == 0) != (label == "root"):
                raise ValueError("the label root goes with head 0, and only with it")
        if not len(arcs) == len({dependent for *_, dependent in arcs}) <= MOST_ARCS:
            raise ValueError(f"a match gives up to {MOST_ARCS} words one head each")
        return [(label, int(head), int(dependent)) for label, head, dependent in arcs]


def python_rule(*labels: str, weight: float = 1.0) -> Callable[[Finder], PythonRule]:
    """Mark a function as a rule that gives arcs under `labels`.

    It takes a sentence and yields its matches: `(label, head, dependent)`, or a list of such arcs
    that hold together. Words count from 1, and head 0 is the root.
    """
    named = bool(labels) and all(isinstance(label, str) for label in labels)
    require(named, 'name the labels of a Python rule, as in @python_rule("det")')
    require(weight > 0, f"a rule's weight is a factor above 0, not {weight}")
    return lambda find: PythonRule(find, labels, weight)
