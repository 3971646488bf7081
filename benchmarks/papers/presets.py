"""Running a preset as `python train.py` would, and printing the results."""

from collections.abc import Iterable, Sequence

from benchmarks.timing import corpus_path
from wsparse.cli.train.app import composed
from wsparse.training.config import RunConfig
from wsparse.training.results import Outcome
from wsparse.training.run import run


def preset(name: str, *overrides: str) -> RunConfig:
    config = RunConfig.from_plain(composed([f"experiment={name}", *overrides]))
    corpus_path(config.lang.gold or "")  # a run would fall back on the bundled sample
    return config


def trained(config: RunConfig) -> Outcome:
    return run(config, None, {})


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row as soon as it is known."""
    print(f"| {' | '.join(headings)} |\n|---|" + "---:|" * (len(headings) - 1))
    for row in rows:
        cells = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
