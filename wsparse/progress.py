"""Progress on standard error: a bar in a terminal or notebook, and occasional lines in a log."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm

SECONDS_BETWEEN_REDRAWS = 0.5
SECONDS_BETWEEN_LOG_LINES = 60.0  # a shorter stage leaves no line at all


class _LogLines:
    """A stream for tqdm that writes each redrawing of the bar as a separate line."""

    def write(self, text: str) -> None:
        if text.strip():
            print(f"wsparse: {text.strip()}", file=sys.stderr, flush=True)


def progress_bar(
    description: str,
    steps: Iterable[Any] | None = None,
    *,
    total: int | None = None,
    initial: int = 0,
    shown: bool = True,
) -> tqdm:
    """Return a tqdm bar over `steps`. Without `steps`, use it in a `with` and call `update()`."""
    style: dict[str, Any] = {"mininterval": SECONDS_BETWEEN_REDRAWS}
    if not can_redraw():
        style = {
            "file": _LogLines(),
            "bar_format": "{desc}: {n_fmt}/{total_fmt} after {elapsed}, {remaining} to go",
            "position": 0,  # a nested bar would move the cursor
            "miniters": 1,
            **dict.fromkeys(("delay", "mininterval", "maxinterval"), SECONDS_BETWEEN_LOG_LINES),
        }
    return tqdm(steps, description, total, initial=initial, disable=not shown, **style)


def can_redraw() -> bool:
    """Whether standard error is a terminal or a notebook, where a bar can be redrawn."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())
