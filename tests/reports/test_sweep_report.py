import json

import numpy as np

from tests.common import STORED
from wsparse.reports.sweeps import Job, sweep_report

HARDNESS = np.random.default_rng(0).integers(3, 9, 300)


def job(alpha, seed, gain=0, gold="a", level=0.0):
    """A job on 300 sentences of ten words, which vary much more than the jobs do."""
    rng = np.random.default_rng([alpha, seed])
    right = HARDNESS + rng.integers(-1, 2, 300) + gain * (np.arange(300) % 3 == 0)
    chain = [[step, level * seed + rng.normal()] for step in range(1, 101)]
    details = {"gold": gold, "counts": {"uas": [[x, 10] for x in right]}, "log_posterior": chain}
    metrics = {"uas": 10 * right.mean(), "seconds": 1.0}
    return Job(f"{alpha}-{seed}", {"alpha": str(alpha), "seed": str(seed)}, metrics, details)


def settings_of(report):
    table = report.summary[1]
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def test_seeds_are_averaged_and_only_a_real_difference_is_called_one():
    gains = {1: 1, 2: 1, 3: 0}
    jobs = [
        job(alpha, seed, gain, level=5 * (alpha == 3))
        for alpha, gain in gains.items()
        for seed in range(3)
    ]
    report = sweep_report("grid", [*jobs, Job("failed", {"alpha": "4", "seed": "0"}, None)])
    rows = settings_of(report)
    assert [row["seeds"] for row in rows] == [3, 3, 3]
    assert rows[0]["uas"] == np.mean([each.metrics["uas"] for each in jobs[:3]])
    assert {row["against the best"] for row in rows[:2]} == {"best", "no clear difference"}
    assert rows[2]["against the best"] == "worse"
    assert [row["R-hat"] > 1.1 for row in rows] == [False, False, True]
    scores, *chains = report.charts
    assert scores.svg.count("h4m-2") == 3 and scores.svg.count("<polyline") == 1
    assert ["not mixed" in each.caption for each in chains] == [False, False, True]
    assert all(each.svg.count("<polyline") == 3 for each in chains)


def test_settings_that_are_scored_on_other_sentences_are_not_compared():
    rows = settings_of(sweep_report("grid", [job(1, 0), job(2, 0, gain=1, gold="b")]))
    assert all("uas interval" in row and "against the best" not in row for row in rows)


def test_the_table_names_the_parser_where_it_is_not_the_model_that_was_asked_for():
    def columns(parser):
        metrics = {"model": "gibbs", "parser": parser, "uas": 1.0}
        return sweep_report("grid", [Job("0", {}, metrics)]).summary[0].columns

    assert "parser" in columns("transfer") and "parser" not in columns("gibbs")


def test_details_of_version_1_make_a_report():
    details = json.loads((STORED / "details-v1.json").read_text())
    report = sweep_report("grid", [Job("0", {}, {"uas": 90.0}, details)])
    assert "uas interval" in settings_of(report)[0] and len(report.charts) == 1
