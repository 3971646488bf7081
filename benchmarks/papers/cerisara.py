"""Cerisara et al. (2013): Tables 1 to 3, each beside the same run with nothing learnt."""

from collections.abc import Iterator, Sequence

from benchmarks.accuracy import summary
from benchmarks.papers.presets import preset, print_table, trained

PRESETS = ("cerisara_cs", "cerisara_fr", "cerisara_en", "cerisara_auto_en")
# With nothing to learn, the chain only has to forget its start.
CONTROL = ("model.strength=0", "model.iterations=50")
_STARTS = ("supervised parser", "random rule order")


def rows(names: Sequence[str], sweeps: int | None) -> Iterator[list[object]]:
    for name in names:
        config = preset(name, *([f"model.iterations={sweeps}"] if sweeps else []))
        ours, control = trained(config).metrics, trained(preset(name, *CONTROL)).metrics
        start = next(ours["baselines"][each] for each in _STARTS if each in ours["baselines"])
        scores = (summary([each]) for each in (start, control, ours))
        yield [f"`{name}`", config.model.iterations, ours["words"], *scores]


def main(names: Sequence[str] = PRESETS, sweeps: int | None = None) -> None:
    headings = ("preset", "sweeps", "words scored", "start", "nothing learnt", "sampled")
    print_table(headings, rows(names, sweeps))
