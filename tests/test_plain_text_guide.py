import re
import shlex
import subprocess
from pathlib import Path

import wsparse
from wsparse.cli.main import main

ROOT = Path(__file__).parents[1]


def test_the_guides_commands_run_as_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("WSPARSE_DATA", "WSPARSE_CACHE"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("wsparse").symlink_to(ROOT / "wsparse")
    guide = (ROOT / "docs" / "plain_text.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"```sh\n(.*?)```", guide, re.DOTALL))
    for step in re.split(r"^(wsparse .*)\n", script, flags=re.MULTILINE):
        if step.startswith("wsparse "):  # in this process, which has paid for the imports
            arguments = shlex.split(step)[1:] + ["wandb.mode=disabled"] * ("train" in step)
            assert main(arguments) == 0
        else:
            subprocess.run(["sh", "-ec", step], check=True)
    assert len(wsparse.read("trees.conllu")) == 5 and len(wsparse.read("parsed.conllu")) == 30
    assert "\tshop\t_\tNOUN\t_\t_\t4\tnmod\t" in capsys.readouterr().out
