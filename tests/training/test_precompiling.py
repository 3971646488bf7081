import os
import subprocess
import sys

import pytest

from tests.training.commands import QUICK
from wsparse.forking import CAN_FORK

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CAN_FORK, reason="needs fork")]

# Runs `wsparse train`, and prints the kernels that its own process compiled.
TRAIN = """
import os, sys
import torch
from wsparse.cli.main import main
from wsparse.kernels.compiling import _CacheOfAllSources as Cache
from wsparse.cli.train import precompiling

torch.set_num_threads(2)
parent, save = os.getpid(), Cache.save_overload

def tell(cache, *arguments):
    if os.getpid() == parent:
        print("compiled", cache._py_func.__name__)
    save(cache, *arguments)

Cache.save_overload = tell
{change}
sys.exit(main(["train", *sys.argv[1:]]))
"""


def python(folder, code, *arguments):
    settings = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "WSPARSE_DATA": str(folder)}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.check_output(command, env=os.environ | settings, text=True)


def compiled_by_a_run(folder, change=""):
    run = ["lang=cs", "model=gibbs", "device=cpu", *QUICK, f"hydra.run.dir={folder / 'run'}"]
    lines = python(folder, TRAIN.format(change=change), *run).splitlines()
    assert (folder / "run" / "metrics.json").exists()
    return {line.split()[1] for line in lines if line.startswith("compiled ")}


def test_the_later_stages_compile_all_that_a_run_needs_but_the_sweep(tmp_path):
    python(tmp_path, "from wsparse.cli.train.precompiling import *; rehearse_later_stages()")
    assert compiled_by_a_run(tmp_path) == {"_take_turn"}


def test_a_first_run_takes_the_sweep_from_a_child(tmp_path):
    assert "_take_turn" not in compiled_by_a_run(tmp_path)


def test_a_run_compiles_for_itself_when_the_child_dies(tmp_path):
    change = "precompiling.rehearse_sweep = lambda: os._exit(1)"
    assert "_take_turn" in compiled_by_a_run(tmp_path, change)
