import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import pytest

from wsparse.kernels import compiling
from wsparse.kernels.compiling import borrowed

CALLER = """
from wsparse.kernels.compiling import kernel
from wsparse.kernels.callee import sign

@kernel
def answer():
    return 7 * sign()

@kernel
def other():
    return 0
"""
CALLEE = """
from wsparse.kernels.compiling import inner_kernel

@inner_kernel
def sign():
    return {}
"""
CALL_BOTH = """
import logging
logging.basicConfig(level="INFO", format="%(message)s")
from wsparse.kernels.caller import answer, other
print(answer() + other(), len(answer.stats.cache_hits))
"""
CALL_A_STRANGER = """
import logging, numba, wsparse.kernels.caller
logging.basicConfig(level="INFO")
numba.njit(lambda: 1)()
"""
NOTICE = "compiling the CPU kernels; later runs will be quicker\n"


@pytest.fixture
def run(tmp_path):
    """Run code beside a package of two kernels, and return its output and its messages."""
    kernels = tmp_path / "wsparse" / "kernels"
    kernels.mkdir(parents=True)
    (tmp_path / "wsparse" / "__init__.py").touch()
    shutil.copy(Path(compiling.__file__), kernels)
    (kernels / "caller.py").write_text(CALLER)

    def run(code, sign="+1"):
        (kernels / "callee.py").write_text(CALLEE.format(sign))
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-B", "-c", code]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, text=True, capture_output=True, check=True
        )
        return done.stdout.strip(), done.stderr

    return run


def test_a_kernel_is_compiled_again_with_one_notice_only_when_a_source_changes(run):
    assert run(CALL_BOTH) == ("7 0", NOTICE)
    assert run(CALL_BOTH) == ("7 1", "")
    assert run(CALL_BOTH, sign="-1") == ("-7 0", NOTICE)


def test_other_users_of_numba_get_no_notice(run):
    assert run(CALL_A_STRANGER) == ("", "")


class Nested(NamedTuple):
    rows: np.ndarray
    rest: Any


def test_borrowed_arrays_share_memory_with_the_originals():
    @numba.njit
    def fill(given):
        own = borrowed(given)
        own.rows[1, 2] = own.rest.rest
        own.rest.rows[1] = 1

    rows, flat = np.zeros((2, 3), np.int16), np.zeros(4)
    fill(Nested(rows, Nested(flat[::2], 5)))
    assert rows.tolist() == [[0, 0, 0], [0, 0, 5]]
    assert flat.tolist() == [0, 0, 1, 0]
