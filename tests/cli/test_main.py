import subprocess
import sys

import pytest

from wsparse.cli import evaluate
from wsparse.cli.main import main


@pytest.mark.parametrize(
    "arguments", [["--help"], ["train", "--help"], ["train", "model.alpha=-1"]], ids=" ".join
)
def test_help_and_refusals_come_without_torch(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "wsparse", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "wsparse.cli.main" in imported and not {"torch", "numba", "wandb"} & imported
    assert "train a parser" in done.stdout.lower() or "must be above 0" in done.stderr


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (KeyboardInterrupt(), 130, "wsparse: warning: stopped\n"),
        (BrokenPipeError(), 1, ""),
        (PermissionError(13, "Denied", "a\x1b[2J"), 1, "wsparse: error: a\\x1b[2J: Denied\n"),
    ],
)
def test_no_traceback_for_what_is_no_bug(error, code, message, monkeypatch, capsys):
    def fail(options):
        raise error

    monkeypatch.setattr(evaluate, "run", fail)
    assert main(["eval", "gold", "predicted"]) == code
    assert capsys.readouterr().err == message
