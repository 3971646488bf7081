"""On a first run, a second process compiles the kernels that come after the sweep's.

Numba compiles on one core. While the run waits for the sweep's kernel, the others reach the
cache on disk. If that process fails, the run compiles them itself.
"""

import logging
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import torch

from wsparse.core.decoding import decode
from wsparse.core.protocol import Monitor
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.reading import read_treebank
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.chu_liu_edmonds import cpu as chu_liu_edmonds
from wsparse.kernels.compiling import awaits_caching
from wsparse.parser.distill import train_student
from wsparse.parser.targets import certain_beliefs
from wsparse.progress import can_redraw
from wsparse.rules.ruleset import load_rules
from wsparse.sampler.chain import Chain
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.random_order import random_order_trees
from wsparse.sampler.vocabulary import Vocabulary
from wsparse.training.config import RunConfig, under_torchrun

log = logging.getLogger(__name__)


@contextmanager
def compiling_ahead(config: RunConfig) -> Iterator[None]:
    with ExitStack() as stack:
        if _is_worthwhile(config):
            if can_redraw():  # a person is waiting
                log.info("this first run also compiles the CPU kernels, so it takes longer")
            with suppress(OSError):
                process = stack.enter_context(_start())
                stack.callback(process.kill)
        yield


def _is_worthwhile(config: RunConfig) -> bool:
    on_cpu = config.device == "cpu" or not torch.cuda.is_available()
    return (
        config.model_name == "gibbs"
        and (config.kernels == "numba" or (config.kernels == "auto" and on_cpu))
        and torch.get_num_threads() > 1
        and not under_torchrun()
        and awaits_caching(chu_liu_edmonds._best_batch)  # every dependency model decodes with it
    )


def _start() -> subprocess.Popen[bytes]:
    places = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]
    settings = {"OMP_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, places))}
    silent = subprocess.DEVNULL
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | settings,
        stdin=silent,
        stdout=silent,
        stderr=silent,
    )


def rehearse() -> None:
    """The later stages of a run, in their order, on a few bundled sentences."""
    trees, cpu = read_treebank(sample_path("wsj.conllu")), torch.device("cpu")
    table, beliefs = TokenTable(trees), certain_beliefs(trees)
    candidates, options = load_rules("wsj").match(table), SamplerOptions()
    lattice = Lattice(table, candidates, Vocabulary.of(table, candidates, options), options)
    chain = Chain(lattice, 0, cpu)
    chain.start(beliefs.head, beliefs.label)  # from given trees, so nothing is sampled
    chain.log_posterior()
    decode(beliefs, table, cpu)
    train_student(lambda _: beliefs, trees, (), Monitor(), 0, cpu)
    random_order_trees(table, candidates, 0, cpu)


if __name__ == "__main__":
    rehearse()
