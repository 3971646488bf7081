"""Checking a back end against the reference, for `wsparse doctor` and on first use of a GPU."""

import hashlib
import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import torch
from torch import Tensor

from wsparse import kernels
from wsparse.corpus.catalog import cache_folder, sample_path
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels import eisner, tree_problems
from wsparse.kernels.dispatch import using
from wsparse.kernels.tree_problems import Call
from wsparse.rules.ruleset import RuleSet, load_rules
from wsparse.sampler.chain import Chain
from wsparse.sampler.lattice import Lattice
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.vocabulary import Vocabulary

_CHECKED_SENTENCES = 16
_TOLERANCE = 1e-3  # of floats; trees and other integers must be equal
_LONGEST = 40  # words, so that some charts are too large for shared memory

log = logging.getLogger(__name__)


def _eisner(device: torch.device, sentences: int) -> Call:
    generator = torch.Generator().manual_seed(0)
    scores = 4 * torch.randn(sentences, _LONGEST + 1, _LONGEST + 1, generator=generator)
    problem = scores.to(device), _LONGEST - 3 * torch.arange(sentences, device=device) % _LONGEST
    methods = eisner.log_partition, eisner.marginals, eisner.best_tree
    return lambda: tuple(method(*problem) for method in methods)


@cache
def _english_rules() -> RuleSet:
    return load_rules("en")


def _gibbs(device: torch.device, sentences: int) -> Call:
    """Set up a Gibbs sweep over the bundled English sample, repeated to `sentences` sentences."""
    sample = read_sentences(sample_path("en.conllu"), trees=False)
    table = TokenTable([sample[number % len(sample)] for number in range(sentences)])
    candidates = _english_rules().adapted_to(table).match(table)
    options = SamplerOptions(blocks=1, exact_search=20)
    vocabulary = Vocabulary.of(table, candidates, options)
    chain = Chain(Lattice(table, candidates, vocabulary, options), 0, device)
    chain.start()

    def call() -> tuple[Tensor, ...]:
        return chain.sweep(0), chain.log_posterior(), *chain.state.values()

    return call


PROBLEMS: dict[str, Callable[[torch.device, int], Call]] = {
    "gibbs": _gibbs,
    "eisner": _eisner,
    **tree_problems.PROBLEMS,
}


def fault_of(algorithm: str, backend: str, device: torch.device) -> str | None:
    """Compare `backend` with the CPU reference. Return a line on the failure, or None."""
    expected = _expected(algorithm)
    try:
        with using(backend), _with_barriers(backend):
            found = [tensor.cpu() for tensor in PROBLEMS[algorithm](device, _CHECKED_SENTENCES)()]
    except Exception as error:  # a driver, a compiler or a kernel can fail in any way
        cause = str(error).strip().partition("\n")[0]
        return f"{algorithm} raised {type(error).__name__}: {cause}"
    if len(found) == len(expected) and all(map(_agree, found, expected)):
        return None
    return f"{algorithm} differs from the reference"


def _with_barriers(backend: str) -> AbstractContextManager[None]:
    """Run Warp with a GPU's block sizes even on the CPU, where one thread would pass no barrier."""
    if backend != "warp":
        return nullcontext()
    from wsparse.kernels.cuda.launching import configured

    return configured(as_on_gpu=True)


def gpu_fault(device: torch.device) -> str | None:
    """Check the CUDA kernels on `device`, and return the first failure. A pass is cached."""
    from wsparse.kernels.cuda.launching import driver_version, unmet_need

    if need := unmet_need(device):
        return need
    passed = cache_folder() / "kernel_checks" / _fingerprint(device, driver_version())
    if passed.exists():
        return None
    log.info("compiling and checking the CUDA kernels, once for this GPU")
    for algorithm in PROBLEMS:
        if fault := fault_of(algorithm, "warp", device):
            return fault
    with suppress(OSError):  # with no writable cache, every run checks
        passed.parent.mkdir(parents=True, exist_ok=True)
        passed.touch()
    return None


@cache
def _expected(algorithm: str) -> tuple[Tensor, ...]:
    with using("torch"):
        return PROBLEMS[algorithm](torch.device("cpu"), _CHECKED_SENTENCES)()


def _agree(found: Tensor, expected: Tensor) -> bool:
    if found.shape != expected.shape or not expected.is_floating_point():
        return torch.equal(found, expected)
    return torch.allclose(found.double(), expected.double(), rtol=_TOLERANCE, atol=_TOLERANCE)


def _fingerprint(device: torch.device, driver: tuple[int, int] | None) -> str:
    setting = torch.cuda.get_device_name(device), driver, torch.__version__, version("warp-lang")
    digest = hashlib.sha256(repr(setting).encode())
    for file in sorted(Path(kernels.__file__).parent.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:32]
