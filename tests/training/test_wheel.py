import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.training.commands import ROOT


@pytest.mark.slow
def test_the_wheel_runs_from_a_read_only_install_and_caches_its_kernels(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT]
    subprocess.run(build, check=True)
    [wheel] = Path("dist").iterdir()
    site, home = tmp_path / "site", tmp_path / "home"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    # Permissions do not stop root, but a file in the place of each cache folder does.
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "HOME": str(home),
        "NUMBA_DEBUG_CACHE": "1",
    }
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        environment.pop(name, None)

    def wsparse(*arguments):
        command = [sys.executable, "-m", "wsparse", *arguments]
        return subprocess.check_output(command, env=environment, text=True)

    assert f"saved to '{home}" in wsparse("train", "lang=cs", "model=gibbs", "hydra.run.dir=run")
    assert json.loads(Path("run/metrics.json").read_text())["uas"] > 60
    assert str(site) in Path("run/.hydra/hydra.yaml").read_text()
    second = wsparse("parse", "run", "run/parsed.conllu", "-o", "again.conllu")
    assert f"loaded from '{home}" in second and "saved to" not in second
