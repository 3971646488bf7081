import argparse
import json
import shutil
from pathlib import Path

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf

from tests.training.commands import MODELS, QUICK
from wsparse.cli.main import main
from wsparse.cli.train.app import composed, jobs_to_check
from wsparse.cli.train.quoting import PATH_KEYS, with_paths_quoted
from wsparse.corpus.catalog import sample_path

PATHS = [
    *("český.txt", "a (1).txt", "a=b", "it's", "हिन्दी/*.txt", "data/[ab].txt", "{a:b}", "-"),
    *("1.10", "007", "1e3", "1_000", ".5", "true", "nan", "int(3)", "./a", "a/", "a${b", "~$a.txt"),
    *(r"C:\Users\me\new text.txt", r"\\server\share\(old)\a", "C:\\data\\", r"a\'b", "\udcff.txt"),
]


def arrived(argument, sweeping=False):
    """The value that each job gets."""
    jobs = jobs_to_check([with_paths_quoted(argument, sweeping)])
    return [read_back(each) for [each] in jobs]


def read_back(override):
    value = OverridesParser.create().parse_override(override).value()
    return OmegaConf.to_container(OmegaConf.create({"key": value, "seed": 7}), resolve=True)["key"]


def typed(argument):
    return read_back(with_paths_quoted(argument, False))


@pytest.mark.parametrize("path", PATHS)
def test_a_path_arrives_as_typed(path):
    assert {typed(f"{key}={path}") for key in PATH_KEYS} == {path}
    assert typed(f"++data.text=[{path}, b]") == [path, "b"]
    assert arrived(f"data.tag_map={path},b", sweeping=True) == [path, "b"]


@settings(derandomize=True, database=None, max_examples=150, deadline=None)
@given(st.text("a1.,\\'\"$[]{}()=: \n/é", min_size=1, max_size=8))
def test_any_text_but_quotes_and_interpolations_arrives_as_typed(path):
    assume("${" not in path and path.strip()[:1] not in ("'", '"'))
    assert typed(f"hydra.run.dir={path}") == path


def test_hydras_own_syntax_keeps_its_meaning():
    assert typed("data.text=null") is None
    assert typed("data.text='a, b'") == typed("data.text=a, b") == "a, b"
    assert typed("rules=['a,b', \"it's]\", č]") == ["a,b", "it's]", "č"]
    assert typed("hydra.run.dir=běh/${seed}") == "běh/7"
    assert arrived("rules=[a,č],'b,c',${oc.select:x,y},null", True) == [
        ["a", "č"],
        "b,c",
        "y",
        None,
    ]
    assert arrived("rules=choice(a,b)", True) == ["a", "b"]
    assert with_paths_quoted("rules=cs,./my.rules", True) == "rules=cs,./my.rules"


@pytest.mark.parametrize("name", ["[draft]", "a,b", "${seed}", "'a'"])
def test_a_file_that_exists_is_never_taken_for_syntax(name):
    Path(name).touch()
    assert arrived(f"data.text={name}", sweeping=True) == [name]


def test_names_are_text_too():
    columns = ["1", "word form", "_", "-", "značka", "null"]
    for form in ("[{}]", "{}"):
        override = with_paths_quoted(f"data.columns={form.format(','.join(columns))}", False)
        assert composed([override])["data"]["columns"] == columns
    assert typed("data.held_out_verbs=80") == 80
    assert typed("data.held_out_verbs=[říct,true]") == ["říct", "true"]
    assert typed("wandb.group=1.10") == "1.10"


def test_a_run_finds_the_home_and_relative_paths_under_chdir(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert list(map(Path, typed("data.text=[~/a,b]"))) == [tmp_path / "home/a", Path("b")]
    shutil.copy(sample_path("hi.conllu"), "1.10")
    command = ["train", *QUICK, *MODELS["mst_em"], "data.gold=1.10", "hydra.job.chdir=true"]
    assert main([*command, "hydra.run.dir=~/1.10"]) == 0
    assert main([*command, "-m", "hydra.sweep.dir=2.10"]) == 0
    assert "uas" in json.loads(Path("home/1.10/metrics.json").read_text())
    assert "uas" in json.loads(Path("2.10/sweep.json").read_text())[0]["metrics"]
    assert not Path("~").exists()


def test_the_command_line_is_built_where_help_must_be_text(monkeypatch, capsys):
    add_argument = argparse.ArgumentParser.add_argument

    def as_in_python_3_14(parser, *names, **options):
        if not isinstance(options.get("help", ""), str):
            raise ValueError("badly formed help string")
        return add_argument(parser, *names, **options)

    monkeypatch.setattr(argparse.ArgumentParser, "add_argument", as_in_python_3_14)
    assert main(["train", "--cfg", "job"]) == 0
    assert "checkpoint_seconds" in capsys.readouterr().out
