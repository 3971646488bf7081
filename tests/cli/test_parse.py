import shutil
import subprocess
import sys
from statistics import fmean

import pytest

import wsparse
from wsparse.cli import parse
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path

TEXT = sample_path("en.conllu")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    wsparse.train(TEXT, lang="en", iterations=4, output=folder)
    return folder


def parsed(run, output, *options):
    assert main(["parse", str(run), str(TEXT), "-o", str(output), *options]) == 0
    return wsparse.read(output)


def test_a_pipe_gets_only_trees_and_needs_neither_hydra_nor_wandb(run):
    command = [sys.executable, "-X", "importtime", "-m", "wsparse", "parse", run, "-"]
    done = subprocess.run(command, input=TEXT.read_bytes(), capture_output=True, check=True)
    assert done.stdout == (run / "parsed.conllu").read_bytes()
    assert b"hydra" not in done.stderr and b"wandb" not in done.stderr


def test_streaming_in_parts_changes_nothing(run, tmp_path, monkeypatch):
    monkeypatch.setattr(parse, "_WORDS_AT_ONCE", 50)
    assert parsed(run, tmp_path / "out") == wsparse.read(run / "parsed.conllu")


def test_the_least_certain_sentences_come_first(run, tmp_path):
    def confidence(tree):
        words = zip(tree.misc, tree.is_punctuation, strict=True)
        return fmean(float(misc.partition("Confidence=")[2]) for misc, skip in words if not skip)

    trees = parsed(run, tmp_path / "out", "--confidence", "--least-certain")
    means = list(map(confidence, trees))
    assert means == pytest.approx(sorted(means), abs=0.011) and means[0] < means[-1]
    assert "Rule=" in trees[0].misc[0]
    plain = parsed(run, tmp_path / "out")
    assert sorted(tree.heads for tree in trees) == sorted(tree.heads for tree in plain)


def test_bad_input_leaves_an_earlier_output_alone(run, tmp_path, capsys):
    bad, output = tmp_path / "bad.conllu", tmp_path / "out"
    bad.write_text(TEXT.read_text() + "1\tshort\n")
    output.write_text("earlier")
    assert main(["parse", str(run), str(bad), "-o", str(output)]) == 1
    assert f"{bad}:" in capsys.readouterr().err and output.read_text() == "earlier"


@pytest.mark.parametrize("name", ["model.json", "tensors.safetensors"])
def test_a_damaged_model_is_refused(name, run, tmp_path, capsys):
    path = shutil.copytree(run / "model", tmp_path / "model") / name
    path.write_bytes(path.read_bytes()[:-20])
    assert main(["parse", str(tmp_path), str(TEXT)]) == 1
    assert "the model is damaged" in capsys.readouterr().err


def test_a_folder_without_a_model_is_refused(tmp_path, capsys):
    assert main(["parse", str(tmp_path), str(TEXT)]) == 1
    assert "there is no model here" in capsys.readouterr().err
