import subprocess
import sys

import pytest

from tests.common import STORED
from wsparse.cli import evaluate
from wsparse.cli.main import main


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("--help", "train a parser"),
        ("train --help", "train a parser"),
        ("train model.alpha=-1", "must be above 0"),
        ("train lang=universal data.text=none.txt", "none.txt: cannot read: no such file"),
        ("train rules=[cs,none.rules]", "none.rules: no such rule file"),
        ("parse none none.txt", "none: there is no model here"),
        ("explain stored none.txt", "none.txt: cannot read"),
        ("serve none", "none: there is no model here"),
        ("annotate none.txt", "none.txt: cannot read"),
    ],
)
def test_help_and_refusals_come_without_torch(arguments, said, tmp_path):
    (tmp_path / "stored").symlink_to(STORED / "transfer-v2")
    command = [sys.executable, "-X", "importtime", "-m", "wsparse", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "wsparse.cli.main" in imported and not {"torch", "numba", "wandb"} & imported
    assert said in (done.stdout + done.stderr).lower()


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
