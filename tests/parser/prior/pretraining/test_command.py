import pytest

from tests.parser.prior.helpers import CPU, parsed
from wsparse import evaluate
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.model import Prior
from wsparse.parser.prior.pretraining import __main__ as command
from wsparse.parser.prior.pretraining import loop, treebanks


def test_the_catalog_has_all_the_languages():
    files = treebanks.files_by_language()
    assert len(files) == 68 and {*treebanks.SET_ASIDE, *treebanks.RELATIVES} < set(files)


def test_missing_corpora_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("WSPARSE_DATA", str(tmp_path))
    with pytest.raises(SystemExit, match="wsparse data fetch prior"):
        command.main([str(tmp_path)])


def test_the_first_phase_meets_no_set_aside_language_and_the_weights_learn(
    trees, tmp_path, monkeypatch
):
    corpora, met = {"en": trees, "kk": trees[:2], "uz": trees[:3]}, []
    monkeypatch.setattr(treebanks, "files_by_language", lambda: corpora)
    monkeypatch.setattr(treebanks, "read_language", corpora.get)
    monkeypatch.setattr(loop, "_EPISODES_A_ROUND", 2)

    def train(network, mean, episodes, *rest):
        met.append([len(each.words.lengths) for each in episodes.treebanks])
        return loop.train(network, mean, episodes, *rest)

    monkeypatch.setattr(command, "train", train)
    command.main([str(tmp_path / "new"), "--rounds", "1", "3"])
    assert met == [[len(trees)], [len(trees), 2, 3]]
    first, last = (
        evaluate(trees, parsed(Prior.for_text(TokenTable(trees), CPU, path), trees))["uas"]
        for path in sorted((tmp_path / "new").iterdir())
    )
    assert last > first + 5
