import io
import re
from dataclasses import replace
from pathlib import Path

import pytest

import wsparse
from tests.training.commands import MODELS
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.brackets import format_brackets, read_phrases
from wsparse.evaluation.supertags import verbs
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.training.config import DataConfig, Language, RunConfig
from wsparse.training.tasks.constituency import ConstituencyTask, drawn_verbs, split_by_file

SAMPLE = sample_path("wsj.mrg")
TREES = read_phrases(SAMPLE)
TEXT = "Rents/NNS rose/VBD ./.\nWages/NNS sank/VBD ./.\n"


def task_of(**data):
    config = RunConfig(Language("any"), "lexical_em", SupertagOptions(), DataConfig(**data))
    return ConstituencyTask(config)


@pytest.mark.parametrize("files", [1, 6])
def test_folds_cover_the_treebank_and_keep_files_whole(files):
    trees = [replace(tree, source=f"{number * files // 30}") for number, tree in enumerate(TREES)]
    splits = [split_by_file(trees, fold, 3) for fold in range(3)]
    assert sorted(tree.line for _, own in splits for tree in own) == [tree.line for tree in trees]
    for others, own in splits:
        assert (len(others), len(own)) == (20, 10)
        assert files == 1 or {t.source for t in own}.isdisjoint(t.source for t in others)


def test_held_out_verbs_are_scored_and_never_labelled():
    task = task_of(labeled=TREES, held_out_verbs=["Fell", "rose"])
    assert {"fell", "rose"} <= set(verbs(task.gold)) - set(verbs(task.data.labeled))
    assert len(task.gold) + len(task.data.labeled) == len(TREES)
    first, second = (drawn_verbs(TREES * 5, 4, fold, seed=0) for fold in (0, 1))
    assert len({*first, *second}) == 8


def test_scored_sentences_are_kept_out_of_the_text():
    shouted = [[(leaf.word.upper(), leaf.label) for leaf in tree.words()[:-1]] for tree in TREES]
    task = task_of(labeled=TREES, text=shouted)
    assert len(task.gold) == 3
    assert len(list(task.data.text)) == len(list(task.data.text)) == len(TREES) - 3


def test_a_run_scores_exports_and_parses(train, capsys):
    metrics = train("run", *MODELS["lexical_em"], "data.fold=5")
    assert metrics["sample"] and set(metrics["baselines"]) == {"t_smooth", "t_parse"}
    assert metrics["f"] == wsparse.evaluate(TREES[15:18], "run/parsed.mrg")["f"]
    assert 0 < metrics["against_t_smooth"]["p_unseen_verb_error"] <= 1
    assert Path("run/lexicon.tsv").read_text().startswith("word\tsupertag\tprobability\tcount\n")
    Path("text").write_text(TEXT)
    capsys.readouterr()
    assert main(["parse", "run", "text"]) == 0
    assert "(ROOT (S (NP-SBJ (NNS Wages)) (VP (VBD sank)) (. .)))\n" in capsys.readouterr().out


def test_own_text_replaces_the_gold_trees_even_from_a_pipe(train, monkeypatch):
    stream = io.TextIOWrapper(io.BufferedReader(io.BytesIO(TEXT.encode())))
    monkeypatch.setattr("sys.stdin", stream)
    metrics = train("run", *MODELS["lexical_em"], "data.text=-")
    assert "f" not in metrics and metrics["labeled_trees"] == len(TREES)
    assert [tree.words()[0].word for tree in read_phrases("run/parsed.mrg")] == ["Rents", "Wages"]
    assert "sank\tVBD.z" in Path("run/lexicon.tsv").read_text()


def test_a_treebank_without_traces_or_function_tags(train):
    bare = "\n".join(map(format_brackets, TREES))
    bare = re.sub(
        r" \(NP(-SBJ)? \(-NONE- [^)]*\)\)| \(-NONE- 0\)|(?<=[A-Z])(-[A-Z0-9]+)+", "", bare
    )
    Path("bare.mrg").write_text(bare)
    Path("text").write_text(TEXT)
    data = ["data.labeled=bare.mrg", f"data.gold={SAMPLE}", "data.text=text"]
    assert train("run", "lang=universal", "model=lexical_em", *data)["f"] > 95
    assert "-" not in Path("run/parsed.mrg").read_text()
    assert len(read_phrases("run/parsed_text.mrg")) == 2


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (f"data.labeled={sample_path('wsj.conllu')}", "is this a file of bracketed trees"),
        ("data.held_out_verbs=500", "data.held_out_verbs must be from 0 to"),
        (f"data.text={sample_path('cs.conllu')}", "but the treebank's are like"),
    ],
    ids=["dependencies", "verbs", "tags"],
)
def test_unfit_data_is_refused(override, message, refusal):
    assert message in refusal("train", *MODELS["lexical_em"], "wandb.mode=disabled", override)
