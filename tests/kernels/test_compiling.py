import os
import shutil
import subprocess
import sys
from pathlib import Path

import wsparse

CALLER = """
from wsparse.kernels.compiling import kernel
from wsparse.kernels.callee import sign

@kernel
def answer():
    return 7 * sign()
"""
CALLEE = """
from wsparse.kernels.compiling import inner_kernel

@inner_kernel
def sign():
    return {}
"""


def test_the_cache_notices_a_change_to_a_kernel_that_another_file_calls(tmp_path):
    kernels = tmp_path / "wsparse" / "kernels"
    kernels.mkdir(parents=True)
    (tmp_path / "wsparse" / "__init__.py").touch()
    for name in ("kernels/compiling.py", "kernels/linking.py", "memory.py"):
        shutil.copy(Path(wsparse.__file__).parent / name, tmp_path / "wsparse" / name)
    (kernels / "caller.py").write_text(CALLER)

    def answer_and_cache_hits(sign):
        (kernels / "callee.py").write_text(CALLEE.format(sign))
        code = "from wsparse.kernels.caller import answer as a; print(a(), len(a.stats.cache_hits))"
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert answer_and_cache_hits("+1") == ["7", "0"]
    assert answer_and_cache_hits("+1") == ["7", "1"]
    assert answer_and_cache_hits("-1") == ["-7", "0"]
