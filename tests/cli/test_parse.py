import os
import shutil
import subprocess
import sys
from statistics import fmean

import pytest

import wsparse
from wsparse.cli import parse
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.forking import CAN_FORK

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


@pytest.mark.parametrize("options", [(), ("--confidence",), ("--keep",)])
@pytest.mark.parametrize("cores", [1, 2])
def test_parts_and_child_processes_change_nothing(
    run, tmp_path, monkeypatch, threads, cores, options
):
    whole = parsed(run, tmp_path / "whole", *options)
    threads(cores)
    for name in ("WORDS_PER_PART", "_WORDS_PER_CHILD"):
        monkeypatch.setattr(parse, name, 50)
    forks, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forks.append(1) or fork())
    assert parsed(run, tmp_path / "out", *options) == whole
    assert bool(forks) == (cores > 1 and CAN_FORK)


def test_the_least_certain_sentences_come_first(run, tmp_path):
    def confidence(tree):
        words = zip(tree.misc, tree.is_punctuation, strict=True)
        return fmean(float(misc.partition("Confidence=")[2]) for misc, skip in words if not skip)

    trees = parsed(run, tmp_path / "out", "--confidence", "--least-certain")
    means = list(map(confidence, trees))
    assert fmean(means[:5]) < fmean(means) < fmean(means[-5:])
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


def partial_file(path, heads, labels):
    words = [("Birds", "NOUN"), ("sing", "VERB"), ("old", "ADJ"), ("songs", "NOUN")]
    wsparse.write(wsparse.Sentence.from_tagged(words).with_tree(heads, labels), path)
    return str(path)


def test_given_arcs_are_kept_only_on_request(run, tmp_path):
    given = partial_file(tmp_path / "in.conllu", [-1, -1, 1, -1], ["vocative", "_", "_", "_"])
    assert main(["parse", str(run), given, "--keep", "-o", str(tmp_path / "out")]) == 0
    [tree], parser = wsparse.read(tmp_path / "out"), wsparse.load(run)
    assert (tree.heads, tree.labels[0]) == ((2, 0, 1, 2), "vocative")
    assert parser.parse(given, keep=True) == [tree] and parser.parse(given)[0].heads[2] == 4


def test_given_arcs_that_fit_no_tree_are_refused_by_line(run, tmp_path, capsys):
    given = partial_file(tmp_path / "in", [-1, 0, -1, 0], "____")
    assert main(["parse", str(run), given, "--keep"]) == 1
    assert f"{given}:4: 'songs' is a second root" in capsys.readouterr().err
