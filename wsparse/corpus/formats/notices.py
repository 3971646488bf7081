"""Telling the user what a reader left out, changed or guessed: once for each kind of thing."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

_MOST_LISTED = 40

log = logging.getLogger(__name__)


@dataclass
class _Notice:
    first_place: str
    times: int = 0
    examples: Counter[str] = field(default_factory=Counter)


class Notices:
    """Collects warnings, to log each cause once with its first place, count and examples."""

    def __init__(self) -> None:
        self._of_cause: dict[str, _Notice] = {}

    def add(self, cause: str, source: str, line: int = 0, example: str = "") -> None:
        if cause not in self._of_cause:
            self._of_cause[cause] = _Notice(f"{source}:{line}" if line else source)
        self._of_cause[cause].times += 1
        if example:
            self._of_cause[cause].examples[example[:60]] += 1

    def clear(self) -> None:
        self._of_cause.clear()

    def report(self) -> None:
        for cause, notice in self._of_cause.items():
            examples = [f"{x!r}{_times(n)}" for x, n in notice.examples.most_common()]
            detail = f": {listed(examples)}" if examples else _times(notice.times)
            log.warning("%s: %s%s", notice.first_place, cause, detail)


@contextmanager
def reported_notices() -> Iterator[Notices]:
    """Collect notices, and log them when reading ends or is abandoned, but not after an error."""
    notices = Notices()
    try:
        yield notices
    except GeneratorExit:
        notices.report()
        raise
    notices.report()


def _times(count: int) -> str:
    return f" ({count:,} times)" if count > 1 else ""


def listed(names: Sequence[str]) -> str:
    """The names joined by commas for a message. A long list ends with a count of the rest."""
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
