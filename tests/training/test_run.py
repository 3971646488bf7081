from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

import wsparse
from tests.common import CPU
from tests.training.commands import MODELS, QUICK, products
from wsparse.cli.main import main
from wsparse.cli.train.app import composed
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.punctuation import word_count
from wsparse.training import run
from wsparse.training.config import RunConfig
from wsparse.training.tasks.dependency import DependencyTask

ENGLISH = sample_path("en.conllu")


def task(*overrides):
    read = DependencyTask(RunConfig.from_plain(composed(list(overrides))))
    read.split_and_tag(CPU, progress=False)
    return read


@pytest.mark.parametrize("model", MODELS)
def test_a_run_fills_its_folder_and_its_model_parses_alike(model, train, capsys):
    metrics = train("run", *MODELS[model])
    printed = capsys.readouterr()
    assert metrics["model"] == metrics["parser"] == model and metrics["sample"] is True
    assert "BUNDLED SAMPLE" in printed.err and "wsparse data fetch" in printed.err
    assert all(baseline in printed.out for baseline in [model, *metrics["baselines"]])
    assert "BUNDLED SAMPLE" in Path("run/report.html").read_text()
    assert not list(Path("run").glob("checkpoint*"))
    [parsed] = Path("run").glob("parsed.*")
    assert main(["parse", "run", str(parsed), "-o", "again"]) == 0
    assert wsparse.read("again") == wsparse.read(parsed)


@pytest.mark.parametrize("lang", ["cs", "fr", "hi", "ur", "te", "wsj"])
def test_every_language_works_with_gibbs(lang):
    assert wsparse.train(lang=lang, iterations=2, student=False).metrics["uas"] > 50


@pytest.mark.parametrize("lang", ["cs", "en", "fr", "ur", "te"])
def test_every_language_with_chunk_rules_works_with_mst_em(lang):
    assert wsparse.train(lang=lang, model="mst_em", iterations=2).metrics["uas"] > 30


@pytest.mark.parametrize(
    "options",
    [
        {"model": "gibbs"},
        {"model": "gibbs", "decode": "best_sample"},
        {"model": "mst_em"},
        {"model": "auto_rules", "labeled": sample_path("fr.conllu")},
    ],
    ids=["gibbs", "best_sample", "mst_em", "auto_rules"],
)
def test_gold_trees_never_reach_a_model(options):
    rows = [line.split("\t") for line in ENGLISH.read_text().splitlines()]
    blanked = [[*row[:6], "_", "_", *row[8:]] if len(row) == 10 else row for row in rows]
    Path("blank.conllu").write_text("".join("\t".join(row) + "\n" for row in blanked))
    train = partial(wsparse.train, lang="en", iterations=2, **options)
    assert "uas" in train(ENGLISH, gold=ENGLISH, output="scored").metrics
    assert "uas" not in train("blank.conllu", output="blind").metrics
    assert products("scored") == products("blind")


@pytest.mark.parametrize("key", ["data.text", "data.gold", "data.labeled", "rules"])
def test_a_path_that_the_user_gave_never_falls_back(key, refusal):
    assert "missing.txt" in refusal("train", *QUICK, f"{key}=missing.txt")


def test_a_fetched_corpus_takes_the_place_of_the_sample(tmp_path, caplog):
    wsparse.write(wsparse.read(ENGLISH)[:5], tmp_path / "cache" / "en_ewt-ud-dev.conllu")
    found = task("lang=en")
    assert not found.is_sample and len(found.gold) == 5
    assert "going on without en_ewt-ud-train" in caplog.text
    assert not any(sentence.has_tree for sentence in (*found.data.text, *found.data.target))


def test_with_text_and_gold_both_are_parsed(train):
    sentences = wsparse.read(ENGLISH)
    wsparse.write(sentences[:4], "zlatý standard.conllu")
    metrics = train("run", "lang=en", f"data.text={ENGLISH}", "data.gold=zlatý standard.conllu")
    assert metrics["sample"] is False
    assert len(wsparse.read("run/parsed.conllu")) == 4
    assert len(wsparse.read("run/parsed_text.conllu")) == len(sentences)


def test_max_length_does_not_count_punctuation():
    gold = task("lang=en", "data.max_length=7").gold
    assert max(map(word_count, gold)) == 7 < max(map(len, gold))


def test_labelled_trees_are_a_seeded_draw():
    def draw(count, seed):
        given = [f"data.labeled={ENGLISH}", f"data.labeled_count={count}", f"seed={seed}"]
        return task(*given).data.labeled

    assert draw(5, 0) == draw(8, 0)[:5] != draw(5, 1)
    assert task("lang=en").data.labeled == []


def test_scoring_on_labelled_trees_is_pointed_out():
    notices = task(f"data.labeled={ENGLISH}", f"data.gold={ENGLISH}").notices
    assert any("among the labelled trees" in notice for notice in notices)


def test_wsj_never_scores_its_labelled_files(real_corpus, monkeypatch):
    monkeypatch.setenv("WSPARSE_DATA", str(real_corpus("dependency_treebank.zip").parent))
    found = task("lang=wsj", "model=auto_rules")
    labeled, scored = ({tree.source for tree in part} for part in (found.data.labeled, found.gold))
    assert len(found.data.labeled) == 100 and not labeled & scored


def test_the_table_names_the_parser_that_ran(capsys):
    for model in ("transfer", "gibbs"):
        assert main(["train", "lang=te", f"model={model}", "wandb.mode=disabled"]) == 0
        table = capsys.readouterr().out
        assert "transfer" in table and "gibbs" not in table


def test_learning_the_tagger_counts_in_the_seconds(monkeypatch):
    clock = iter([0, 100, 200, 203])  # the start and end of tagging, and of fitting
    monkeypatch.setattr(run, "time", SimpleNamespace(perf_counter=lambda: next(clock)))
    untagged = [[("Birds", "_"), ("fly", "_")]]
    assert wsparse.train(untagged, labeled=ENGLISH, labeled_count=1).metrics["seconds"] == 103
