"""What the benchmarks share: options, corpora, a stopwatch and a table of ratios."""

import argparse
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import torch

from wsparse.corpus.catalog import find_corpus


@dataclass(frozen=True)
class Ratio:
    """Two rates from one run. Higher is faster."""

    name: str
    ours: float
    peer: float
    unit: str


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--device", default="cpu", help="cpu or cuda")
    parser.add_argument("--threads", type=int, default=2, help="for wsparse and its peer alike")
    return parser


def configure(arguments: argparse.Namespace) -> torch.device:
    device = torch.device(arguments.device)
    if device.type == "cuda" and not torch.cuda.is_available():
        sys.exit("--device cuda: torch finds no CUDA device")
    torch.set_num_threads(arguments.threads)
    return device


def corpus_path(name: str) -> Path:
    return find_corpus(name) or sys.exit(f"{name} is missing: see `wsparse data fetch --help`")


def best_seconds(work: Callable[[], object], device: torch.device, repeats: int = 3) -> float:
    """The shortest of several timed calls, after one call that warms caches and compiles."""
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        if device.type == "cuda":
            torch.cuda.synchronize()
        seconds.append(time.perf_counter() - start)
    return min(seconds[1:])


def print_ratios(ratios: Iterable[Ratio]) -> None:
    print("| measurement | wsparse | peer | unit | ratio |\n|---|---:|---:|---|---:|")
    for row in ratios:
        rates = f"{row.ours:,.1f} | {row.peer:,.1f} | {row.unit}"
        print(f"| {row.name} | {rates} | {row.ours / row.peer:.2f} |", flush=True)


def main(measure: Callable[[torch.device], Iterable[Ratio]], description: str | None) -> None:
    print_ratios(measure(configure(argument_parser(description).parse_args())))
