"""What matching yields: the labelled arcs that rules offer, and the conditions they come with."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np

from wsparse.memory import release_freed_memory

FORBID = "forbid"  # under this label, a rule rules its arc out
_PER_CANDIDATE = ("word", "head", "label", "rule", "instance", "log_weight")
_PER_CONDITION = ("condition_test", "condition_node", "condition_head")


@dataclass(frozen=True)
class TreeTest:
    """A test of one word in a finished tree, as in a rule's `if` or `unless`.

    With `of_dependents`: has the word a dependent under one of `labels`, other than the dependent
    of the candidate that asks? Without: is the word itself attached under one of `labels`?
    """

    of_dependents: bool
    labels: frozenset[int]
    negated: bool


@dataclass(frozen=True)
class Candidates:
    """Candidate arcs for the words of a `TokenTable`, sorted by `word`.

    A match of a rule with several arcs gives one candidate an arc. They share an `instance`, and
    each has the others among its conditions, so that they hold together or not at all.
    """

    labels: tuple[str, ...]
    rules: tuple[str, ...]
    tests: tuple[TreeTest, ...]

    word: Annotated[np.ndarray, "candidate"]  # the dependent, as an index into the table
    head: Annotated[np.ndarray, "candidate"]  # a node of the same sentence; 0 is the root
    label: Annotated[np.ndarray, "candidate"]
    rule: Annotated[np.ndarray, "candidate"]
    instance: Annotated[np.ndarray, "candidate"]
    log_weight: Annotated[np.ndarray, "candidate"]

    # Candidate c owns the conditions from condition_offsets[c] up to condition_offsets[c + 1].
    condition_offsets: Annotated[np.ndarray, "candidate+1"]
    condition_test: Annotated[np.ndarray, "condition"]  # an index into `tests`
    condition_node: Annotated[np.ndarray, "condition"]  # the node asked about, from 1
    # For a test of the node's own attachment, the head it must have as well; else ANY_HEAD.
    condition_head: Annotated[np.ndarray, "condition"]

    def __len__(self) -> int:
        return len(self.word)

    def where(self, kept: Annotated[np.ndarray, "candidate"]) -> Self:
        """The candidates for which `kept` is true, with their conditions."""
        sizes = np.diff(self.condition_offsets)
        conditions = np.repeat(kept, sizes)
        return replace(
            self,
            condition_offsets=np.append(0, sizes[kept].cumsum()),
            **{name: getattr(self, name)[kept] for name in _PER_CANDIDATE},
            **{name: getattr(self, name)[conditions] for name in _PER_CONDITION},
        )

    def of_words(self, words: slice) -> Self:
        """The candidates of a stretch of whole sentences, with its words numbered from 0."""
        bounds = np.array([words.start, words.stop], self.word.dtype)
        first, stop = np.searchsorted(self.word, bounds)
        offsets = self.condition_offsets[first : stop + 1]
        columns = {name: getattr(self, name)[first:stop] for name in _PER_CANDIDATE}
        columns |= {name: getattr(self, name)[offsets[0] : offsets[-1]] for name in _PER_CONDITION}
        columns["word"] = columns["word"] - words.start
        return replace(self, condition_offsets=offsets - offsets[0], **columns)


def of_whole_table(parts: Iterable[tuple[slice, Candidates]]) -> Candidates:
    """Concatenate the candidates of a table's stretches, given in order with their words."""
    pieces: dict[str, list[np.ndarray]] = defaultdict(list)
    instances = conditions = 0
    pieces["condition_offsets"].append(np.zeros(1, np.int64))
    for words, part in parts:
        moved = replace(
            part,
            word=part.word + words.start,
            instance=part.instance + instances,
            condition_offsets=part.condition_offsets[1:] + conditions,
        )
        for name in (*_PER_CANDIDATE, *_PER_CONDITION, "condition_offsets"):
            pieces[name].append(getattr(moved, name))
        instances += int(part.instance.max(initial=-1)) + 1
        conditions += len(part.condition_test)
    columns: dict[str, Any] = {}
    for name in list(pieces):
        columns[name] = np.concatenate(pieces.pop(name))
        release_freed_memory()
    return replace(part, **columns)
