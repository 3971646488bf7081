"""The report of a sweep: its scores with their sampling error, and how well its chains mixed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from wsparse.evaluation import significance
from wsparse.reports.charts import line_chart
from wsparse.reports.html import Drawing, Report
from wsparse.tables import Cell, Table

_SCORES = ("uas", "las", "inter_chunk", "f_40")
_SEED = "seed"
_SIGNIFICANT = 0.05
_MOST_R_HAT = 1.1  # the usual bound, above which chains are taken not to have mixed
_BY_CHANCE = (
    "An interval holds 95% of the scores on resamples of the scored sentences and the seeds. "
    "A setting is worse if a paired test against the best {score} gives p < 0.05, after Holm's "
    "correction for the number of settings."
)
_MIXING = (
    " R-hat compares the second halves of the seeds' chains. Above 1.1 they have not mixed: "
    "the sampler is still moving, or is stuck in different places."
)


class Job(NamedTuple):
    """A job's folder and overrides, and unless it failed, its `metrics.json` and `details.json`."""

    name: str
    overrides: Mapping[str, str]
    metrics: Mapping[str, Any] | None
    details: Mapping[str, Any] | None = None


@dataclass
class _Setting:
    """The finished jobs that differ only in their seed, and are scored on the same sentences."""

    values: Mapping[str, str | None]
    gold: str
    metrics: list[Mapping[str, Any]] = field(default_factory=list)
    details: list[Mapping[str, Any]] = field(default_factory=list)
    seeds: list[str] = field(default_factory=list)
    resampled: dict[str, significance.Resampled] = field(default_factory=dict)  # by score
    verdict: tuple[float | None, str | None] = (None, None)  # against the best, with its p-value

    def mean(self, score: str) -> float | None:
        return fmean(each[score] for each in self.metrics) if score in self.metrics[0] else None

    @property
    def name(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.values.items())

    @property
    def chains(self) -> list[list[tuple[float, float]]]:
        return [each["log_posterior"] for each in self.details if each["log_posterior"]]

    @property
    def r_hat(self) -> float | None:
        if len(self.chains) < 2 or len(set(map(len, self.chains))) > 1:
            return None
        draws = np.array(self.chains)[:, :, 1]
        return significance.split_r_hat(draws[:, draws.shape[1] // 2 :])


def sweep_report(name: str, jobs: Sequence[Job]) -> Report:
    """Tables of the jobs and the settings, a chart for each varied key, and the chains' curves."""
    keys = dict.fromkeys(key for job in jobs for key in job.overrides)
    varied = [key for key in keys if len({job.overrides.get(key) for job in jobs}) > 1]
    scores = [score for score in _SCORES if any(score in (job.metrics or {}) for job in jobs)]
    compared = [key for key in varied if key != _SEED]
    settings = _settings(jobs, compared)
    _compare(settings, scores)
    tables, charts = [_jobs_table(jobs, varied, scores)], []
    if scores and settings:
        tables.append(_settings_table(settings, compared, scores))
        charts = [_score_chart(settings, key, scores[0]) for key in compared]
    charts += [_chain_chart(setting) for setting in settings if setting.chains]
    return Report(f"wsparse: {name}", summary=tables, charts=charts)


def _jobs_table(jobs: Sequence[Job], varied: Sequence[str], scores: Sequence[str]) -> Table:
    done = [job.metrics for job in jobs if job.metrics]
    is_switched = any(each.get("parser", each.get("model")) != each.get("model") for each in done)
    shown = [*["parser"] * is_switched, *scores, *["seconds"] * bool(done)]
    rows = [
        (
            job.name,
            *map(job.overrides.get, varied),
            *map((job.metrics or {}).get, shown),
            "done" if job.metrics else "failed",
        )
        for job in jobs
    ]
    return Table("Jobs", ("job", *varied, *shown, "status"), rows)


def _settings(jobs: Sequence[Job], keys: Sequence[str]) -> list[_Setting]:
    settings: dict[tuple[str | None, ...], _Setting] = {}
    for job in jobs:
        if job.metrics and job.details:
            values, gold = {key: job.overrides.get(key) for key in keys}, job.details["gold"]
            setting = settings.setdefault((gold, *values.values()), _Setting(values, gold))
            setting.metrics.append(job.metrics)
            setting.details.append(job.details)
            setting.seeds.append(job.overrides.get(_SEED, ""))
    return list(settings.values())


def _compare(settings: Sequence[_Setting], scores: Sequence[str]) -> None:
    """Resample the scores, and test each setting against the best on the same sentences."""
    for gold in dict.fromkeys(setting.gold for setting in settings):
        is_tested = False
        for score in scores:
            own = [x for x in settings if x.gold == gold and score in x.details[0]["counts"]]
            counts = [np.array([each["counts"][score] for each in x.details]) for x in own]
            for setting, resampled in zip(
                own, significance.bootstrap(counts) if own else (), strict=True
            ):
                setting.resampled[score] = resampled
            if len(own) > 1 and not is_tested:
                is_tested = True
                _test_against_best(own, score)


def _test_against_best(settings: Sequence[_Setting], score: str) -> None:
    best, *others = sorted(settings, key=lambda setting: -(setting.mean(score) or 0))
    differences = (best.resampled[score] - each.resampled[score] for each in others)
    best.verdict = None, "best"
    for setting, p in zip(
        others, significance.holm(list(map(significance.p_value, differences))), strict=True
    ):
        setting.verdict = p, "worse" if p < _SIGNIFICANT else "no clear difference"


def _settings_table(
    settings: Sequence[_Setting], keys: Sequence[str], scores: Sequence[str]
) -> Table:
    columns: dict[str, list[Cell]] = {key: [x.values[key] for x in settings] for key in keys}
    columns["seeds"] = [len(setting.seeds) for setting in settings]
    for score in scores:
        columns[score] = [setting.mean(score) for setting in settings]
        columns[f"{score} interval"] = [_interval_cell(setting, score) for setting in settings]
    columns["p"] = [p and f"{p:.3f}" for p, _ in (setting.verdict for setting in settings)]
    columns["against the best"] = [setting.verdict[1] for setting in settings]
    columns["R-hat"] = [setting.r_hat for setting in settings]
    columns = {name: cells for name, cells in columns.items() if set(cells) != {None}}
    note = _BY_CHANCE.format(score=scores[0]) + _MIXING * ("R-hat" in columns)
    return Table("Settings", list(columns), list(zip(*columns.values(), strict=True)), note)


def _interval_cell(setting: _Setting, score: str) -> str | None:
    if score not in setting.resampled:
        return None
    return "{:.1f} to {:.1f}".format(*significance.interval(setting.resampled[score]))


def _score_chart(settings: Sequence[_Setting], key: str, score: str) -> Drawing:
    ticks = list(dict.fromkeys(str(setting.values[key]) for setting in settings))
    series, intervals = defaultdict(list), defaultdict(list)
    for setting in settings:
        if (mean := setting.mean(score)) is not None:
            line = " ".join(f"{x}={value}" for x, value in setting.values.items() if x != key)
            x = ticks.index(str(setting.values[key]))
            low, high = significance.interval(setting.resampled[score])
            series[line].append((x, mean))
            intervals[line].append((x, low, high))
    return Drawing(
        f"{score}, with 95% intervals", line_chart(series, key, ticks, intervals=intervals)
    )


def _chain_chart(setting: _Setting) -> Drawing:
    """The first tenth is left out, since its steep climb would flatten the rest."""
    names = (seed and f"{_SEED}={seed}" for seed in setting.seeds)
    series = {
        name: chain[len(chain) // 10 :] for name, chain in zip(names, setting.chains, strict=True)
    }
    caption = f"log posterior {setting.name}".strip()
    if (r_hat := setting.r_hat) is not None:
        caption += f"; R-hat {r_hat:.2f}" + ", not mixed" * (r_hat > _MOST_R_HAT)
    return Drawing(caption, line_chart(series, "sweeps"))
