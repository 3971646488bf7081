import os
import subprocess
import sys

import pytest

from tests.training.commands import QUICK, TRAIN

MODULE = "wsparse.training.launcher.precompiling"


@pytest.mark.slow
def test_the_rehearsal_compiles_all_that_a_run_needs_but_the_sweep(tmp_path):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "WSPARSE_DATA": str(tmp_path)}

    def compiled_by(*command):
        before = set(tmp_path.rglob("*.nbc"))
        subprocess.run(command, env=os.environ | settings, check=True, capture_output=True)
        return {file.name.partition("-")[0] for file in set(tmp_path.rglob("*.nbc")) - before}

    assert len(compiled_by(sys.executable, "-m", MODULE)) >= 6
    run = ["lang=cs", "model=gibbs", *QUICK, f"hydra.run.dir={tmp_path / 'run'}"]
    assert compiled_by(*TRAIN, *run) == {"sweep._take_turn"}
