"""Accuracy for what a user can supply, beside UDPipe 1; and from the paper's model to the default.

Each finished cell is cached under a key of all that it depends on, so a stopped run goes on where
it was. Tables are printed as Markdown; progress goes to stderr.
"""

import argparse
import hashlib
import json
import statistics
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

import wsparse
from benchmarks import udpipe
from benchmarks.plots import plot
from benchmarks.timing import corpus_path
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.files import write_atomically
from wsparse.resources import CONF_FOLDER, RULES_FOLDER, code_digest
from wsparse.training.tasks.inputs import as_treebank, drawn

CELL_CACHE = Path("outputs/benchmarks/accuracy")
TREE_COUNTS = (50, 100, 1000)
# Each step of the ablation gives these keys their defaults, on top of the steps before.
ABLATION_STEPS = {
    "label and side as context, more frames, larger alpha": (
        "context",
        "frame_labels",
        "frame_length",
        "alpha",
        "frame_alpha",
    ),
    "a prior on distance": ("distance_power",),
    "the rules' weights": ("rule_weights",),
    "decoding from marginals": ("decode",),
}

CONTROL = {"strength": 0.0}
PLOTTED = {
    **dict.fromkeys(("rules", "both"), "wsparse with the bundled rules"),
    "trees": "wsparse without rules (auto_rules)",
    "udpipe": "UDPipe 1",
}

Scores = dict[str, Any]


@dataclass(frozen=True)
class Row:
    group: str  # for --rows
    title: str
    arguments: dict[str, Any] = field(default_factory=dict)  # of `wsparse.train`
    baseline: str | None = None  # show this baseline of the run, and not its result


def supply_rows() -> list[Row]:
    rows = [
        Row("universal", "universal rules", {"rules": "universal"}),
        Row("rules", "rules"),
    ]
    for count in TREE_COUNTS:
        trees, learnt = {"labeled_count": count}, {"labeled_count": count, "model": "auto_rules"}
        rows += [
            Row("udpipe", f"{count:,} trees, UDPipe 1", trees),
            Row("trees", f"{count:,} trees, linear parser", learnt, "supervised parser"),
            Row("trees", f"{count:,} trees, `auto_rules`", learnt),
            Row("both", f"{count:,} trees and rules", trees),
        ]
    return rows


def ablation_rows() -> list[Row]:
    options = _config("experiment", "cerisara_model")["model"]
    rows = [
        Row("ablation", "rules in random order", {}, "random rule order"),
        Row("ablation", "the paper's model", options),
        Row("ablation", "its control: nothing learnt from the text", options | CONTROL),
    ]
    for title, keys in ABLATION_STEPS.items():
        options = {key: value for key, value in options.items() if key not in keys}
        rows.append(Row("ablation", f"+ {title}", options))
    return [
        *rows,
        Row("ablation", "+ the sampler's other defaults", {"student": False}),
        Row("ablation", "+ the student: the default"),
        Row("ablation", "its control: nothing learnt from the text", CONTROL),
    ]


def _config(group: str, name: str) -> Any:
    return OmegaConf.to_container(OmegaConf.load(CONF_FOLDER / group / f"{name}.yaml"))


@cache
def _digest(*paths: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def _cached(key: Any, compute: Callable[[], Scores], only_cached: bool) -> Scores | None:
    name = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()[:16]
    path = CELL_CACHE / f"{name}.json"
    if not path.exists():
        if only_cached:
            return None
        write_atomically(path, json.dumps(compute()))
    return json.loads(path.read_text())


def cell(row: Row, lang: str, seed: int, only_cached: bool) -> Scores | None:
    corpora = _config("lang", lang)
    gold, pool = corpus_path(corpora["gold"]), list(map(corpus_path, corpora["labeled"]))
    key = [row.arguments, lang, seed, _digest(gold, *pool)]

    def by_udpipe() -> Scores:
        trees = drawn(as_treebank(pool), row.arguments["labeled_count"], seed)
        text = "".join(format_conllu(tree.without_tree()) for tree in as_treebank(gold))
        parsed = CELL_CACHE / f"udpipe-{lang}-{len(trees)}-{seed}.conllu"
        write_atomically(parsed, udpipe.parse_conllu(udpipe.trained_model(trees), text))
        return wsparse.evaluate(gold, parsed)

    if row.group == "udpipe":
        return _cached([*key, udpipe.VERSION], by_udpipe, only_cached)
    rules = sorted(RULES_FOLDER.glob("*.rules")) if "model" not in row.arguments else []
    key += code_digest(), _digest(*rules, *map(corpus_path, corpora["text"]))
    scores = _cached(
        key, lambda: wsparse.train(lang=lang, seed=seed, **row.arguments).metrics, only_cached
    )
    return scores["baselines"][row.baseline] if scores and row.baseline else scores


def summary(runs: Sequence[Scores]) -> str:
    """`UAS / LAS`, each with its standard deviation if there are several runs."""

    def spread(values: list[float]) -> str:
        deviation = f" ±{statistics.stdev(values):.1f}" if len(values) > 1 else ""
        return f"{statistics.mean(values):.1f}{deviation}"

    return " / ".join(
        spread([run[name] for run in runs]) for name in ("uas", "las") if runs and name in runs[0]
    )


def print_table(rows: Iterable[Row], arguments: argparse.Namespace) -> None:
    lines = [
        f"| UAS / LAS | {' | '.join(arguments.langs)} |",
        "|---|" + "---:|" * len(arguments.langs),
    ]
    for row in rows:
        count = row.arguments.get("labeled_count")
        if row.group not in arguments.rows or count not in (None, *arguments.trees):
            continue
        only_cached, cells = row.group in arguments.only_cached, []
        for lang in arguments.langs:
            runs = [run for seed in arguments.seeds if (run := cell(row, lang, seed, only_cached))]
            note = f" (n={len(runs)})" if 0 < len(runs) < len(arguments.seeds) else ""
            cells.append(summary(runs) + note)
            print(f"{row.title}, {lang}: {cells[-1]}", file=sys.stderr)
        lines.append(f"| {row.title} | {' | '.join(cells)} |")
    if len(lines) > 2:
        print("\n".join(lines), end="\n\n", flush=True)


def mean_las(arguments: argparse.Namespace) -> dict[str, dict[int, float]]:
    """Of the finished cells, over languages and seeds, for `plot`."""
    means: dict[str, dict[int, float]] = {system: {} for system in PLOTTED.values()}
    for row in supply_rows():
        cells = (
            cell(row, lang, seed, True) for lang in arguments.langs for seed in arguments.seeds
        )
        if row.group in PLOTTED and not row.baseline and (runs := list(filter(None, cells))):
            count = row.arguments.get("labeled_count", 0)
            means[PLOTTED[row.group]][count] = statistics.fmean(run["las"] for run in runs)
    return means


def main() -> None:
    groups = ["universal", "rules", "trees", "both", "udpipe", "ablation"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--langs", nargs="+", default=["cs", "en", "fr"], choices=["cs", "en", "fr"]
    )
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--rows", nargs="+", choices=groups, default=groups)
    parser.add_argument("--trees", nargs="+", type=int, choices=TREE_COUNTS, default=TREE_COUNTS)
    parser.add_argument(
        "--only-cached", nargs="+", choices=groups, default=[], help="rows to show but not compute"
    )
    parser.add_argument("--plot", type=Path, metavar="SVG")
    arguments = parser.parse_args()
    print_table(supply_rows(), arguments)
    if "ablation" in arguments.rows:
        print_table(ablation_rows(), arguments)
    if arguments.plot:
        plot(mean_las(arguments), arguments.plot)


if __name__ == "__main__":
    main()
