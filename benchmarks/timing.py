"""What the benchmarks share: options, corpora, a stopwatch and a table of ratios."""

import argparse
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import torch

from wsparse.corpus.catalog import find_corpus
from wsparse.kernels.dispatch import using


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


def seconds_of(work: Callable[[], object], device: torch.device) -> float:
    """Of one call, until the device has finished too."""
    start = time.perf_counter()
    work()
    if device.type == "cuda":
        torch.cuda.synchronize(device)
    return time.perf_counter() - start


def best_seconds(work: Callable[[], object], device: torch.device, repeats: int = 3) -> float:
    """The shortest of several timed calls, after one call that warms caches and compiles."""
    seconds_of(work, device)
    return min(seconds_of(work, device) for _ in range(repeats))


def print_ratios(ratios: Iterable[Ratio]) -> None:
    print("| measurement | wsparse | peer | unit | ratio |\n|---|---:|---:|---|---:|")
    for row in ratios:
        rates = f"{row.ours:,.1f} | {row.peer:,.1f} | {row.unit}"
        print(f"| {row.name} | {rates} | {row.ours / row.peer:.2f} |", flush=True)


def main(measure: Callable[[torch.device], Iterable[Ratio]], description: str | None) -> None:
    parser = argument_parser(description)
    parser.add_argument("--kernels", default="auto", choices=("auto", "numba", "warp", "torch"))
    arguments = parser.parse_args()
    with using(arguments.kernels):
        print_ratios(measure(configure(arguments)))
