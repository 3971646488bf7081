"""The guides' commands, run in order as a reader would run them."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.training.conftest import no_corpora
from wsparse.cli.main import main

__all__ = ["no_corpora"]

ROOT = Path(__file__).parents[1]
GUIDES = ["plain_text", "transcripts", "glossed", "tagged_text", "writing_rules", "trees"]
# A here-document, or a line with its continuations.
COMMAND = re.compile(r"^.*<<\s*'?(\w+)'?.*\n(?s:.*?)^\1$|^(?:.*\\\n)*.+", re.MULTILINE)


@pytest.mark.parametrize("guide", GUIDES)
def test_the_commands_of_a_guide_run(guide):
    Path("wsparse").symlink_to(ROOT / "wsparse")
    page = (ROOT / "docs" / f"{guide}.md").read_text(encoding="utf-8")
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    commands = [match[0] for match in COMMAND.finditer(script)]
    assert any(command.startswith("wsparse train") for command in commands)
    for command in commands:
        if command.startswith("wsparse "):  # in this process, to import torch only once
            arguments = shlex.split(command.replace("\\\n", ""), comments=True)[1:]
            assert main(arguments) == 0, command
        else:
            subprocess.run(["bash", "-ec", command], check=True)
