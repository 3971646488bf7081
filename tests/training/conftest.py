import json

import pytest

from tests.training.commands import QUICK
from wsparse.cli.main import main


@pytest.fixture(autouse=True)
def no_corpora(tmp_path, monkeypatch):
    """Runs fall back on the bundled samples, and write nothing outside `tmp_path`."""
    for name in ("DATA", "CACHE"):
        monkeypatch.setenv(f"WSPARSE_{name}", str(tmp_path / "cache"))
    for name in ("DATA", "CACHE", "CONFIG"):
        monkeypatch.setenv(f"WANDB_{name}_DIR", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def train(tmp_path):
    """Run `wsparse train` into a folder, and return its metrics."""

    def run(folder, *overrides):
        assert main(["train", *QUICK, *overrides, f"hydra.run.dir={folder}"]) == 0
        return json.loads((tmp_path / folder / "metrics.json").read_text())

    return run


@pytest.fixture
def refusal(capsys):
    """The one line with which a command fails."""

    def run(*arguments):
        capsys.readouterr()
        assert main(list(map(str, arguments))) == 1
        lines = capsys.readouterr().err.splitlines()
        [error] = [line for line in lines if line and not line.startswith("wsparse: warning")]
        assert error.startswith("wsparse: error: ")
        return error

    return run
