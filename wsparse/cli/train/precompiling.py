"""On a first run, child processes compile the kernels while the run reads its text.

Numba compiles on one core. One child takes the sweep's kernel, which the run waits for. The other
takes the later ones, which meanwhile reach the cache on disk. If a child fails, the run compiles
for itself.
"""

import logging
import multiprocessing
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from multiprocessing.process import BaseProcess

import torch

from wsparse.core.decoding import decode
from wsparse.core.protocol import Monitor
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.reading import read_treebank
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.forking import CAN_FORK
from wsparse.kernels.chu_liu_edmonds import cpu as chu_liu_edmonds
from wsparse.kernels.compiling import awaits_caching, load_compiler, loading_after
from wsparse.kernels.gibbs.cpu import sweep
from wsparse.memory import collector_paused
from wsparse.parser.linear.distill import train_student
from wsparse.parser.targets import certain_beliefs
from wsparse.progress import can_redraw
from wsparse.rules.candidates import Candidates
from wsparse.rules.ruleset import load_rules
from wsparse.sampler.chain import Chain
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.random_order import random_order_trees
from wsparse.sampler.vocabulary import Vocabulary
from wsparse.training.config import RunConfig, under_torchrun

_PATIENCE_SECONDS = 120  # several times what the sweep's kernel takes on a slow machine

log = logging.getLogger(__name__)


@contextmanager
def compiling_ahead(config: RunConfig) -> Iterator[None]:
    with ExitStack() as stack:
        if _is_worthwhile(config):
            if can_redraw():  # a person is waiting
                log.info("this first run also compiles the CPU kernels, so it takes longer")
            with collector_paused():
                load_compiler()
            with suppress(OSError):
                first = stack.enter_context(_child(rehearse_sweep))
                wait = partial(first.join, _PATIENCE_SECONDS)
                stack.enter_context(loading_after(sweep._take_turn, wait))
                stack.enter_context(_child(rehearse_later_stages))
        yield


def _is_worthwhile(config: RunConfig) -> bool:
    on_cpu = config.device == "cpu" or not torch.cuda.is_available()
    return (
        config.model_name == "gibbs"
        and (config.kernels == "numba" or (config.kernels == "auto" and on_cpu))
        and torch.get_num_threads() > 1
        and CAN_FORK
        and threading.active_count() == 1  # another thread might hold a lock that a child needs
        and multiprocessing.parent_process() is None
        and not under_torchrun()
        and awaits_caching(chu_liu_edmonds._best_batch)  # every dependency model decodes with it
    )


@contextmanager
def _child(work: Callable[[], None]) -> Iterator[BaseProcess]:
    def run() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its children
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        logging.disable()
        torch.set_num_threads(1)
        with suppress(Exception):
            work()

    process = multiprocessing.get_context("fork").Process(target=run, daemon=True)
    with warnings.catch_warnings(action="ignore"):  # of NumPy's threads, which are idle
        process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def _sample() -> tuple[list[Sentence], TokenTable, Candidates, Chain]:
    trees = read_treebank(sample_path("wsj.conllu"))
    table = TokenTable(trees)
    candidates, options = load_rules("wsj").match(table), SamplerOptions()
    lattice = Lattice(table, candidates, Vocabulary.of(table, candidates, options), options)
    return trees, table, candidates, Chain(lattice, 0, torch.device("cpu"))


def rehearse_sweep() -> None:
    *_, chain = _sample()
    chain.start()


def rehearse_later_stages() -> None:
    """In a run's order, on a few bundled sentences."""
    trees, table, candidates, chain = _sample()
    beliefs = certain_beliefs(trees)
    chain.start(beliefs.head, beliefs.label)  # from given trees, so nothing is sampled
    chain.log_posterior()
    decode(beliefs, table, chain.device)
    train_student(lambda _: beliefs, trees, (), Monitor(), 0, chain.device)
    random_order_trees(table, candidates, 0, chain.device)
