from copy import deepcopy

import numpy as np
import pytest
import torch

from tests.parser.prior.helpers import CPU, parsed
from tests.tiny_encoder import write_tiny_encoder
from wsparse import evaluate
from wsparse.corpus.evidence import TAGS
from wsparse.corpus.sentence import UD_LABELS
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.model import Prior
from wsparse.parser.prior.network import Architecture, Network
from wsparse.parser.prior.pretraining import __main__ as command
from wsparse.parser.prior.pretraining import loop, treebanks
from wsparse.parser.prior.pretraining.episodes import Episodes, Language
from wsparse.parser.prior.pretraining.guessing import guessed_text
from wsparse.parser.prior.weights import read_taggers
from wsparse.tagging import glosses


def test_the_catalog_has_all_the_languages():
    files = treebanks.files_by_language()
    assert len(files) == 68 and {*treebanks.SET_ASIDE, *treebanks.RELATIVES} < set(files)


def test_missing_corpora_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("WSPARSE_DATA", str(tmp_path))
    with pytest.raises(SystemExit, match="wsparse data fetch prior"):
        command.main([str(tmp_path)])


@pytest.fixture
def small(trees, monkeypatch):
    """Three tiny languages. This gives the sizes of the treebanks that each phase trains on."""
    corpora, met = {"en": trees, "kk": trees[:2], "uz": trees[:3]}, []
    monkeypatch.setattr(treebanks, "files_by_language", lambda: corpora)
    monkeypatch.setattr(treebanks, "read_language", corpora.get)
    monkeypatch.setattr(loop, "_EPISODES_A_ROUND", 2)
    monkeypatch.setattr(glosses, "_STEPS", 3)

    def train(network, episodes, *rest):
        met.append([len(each.trees.words.lengths) for each in episodes.languages])
        return loop.train(network, episodes, *rest)

    monkeypatch.setattr(command, "train", train)
    return met


def test_held_out_weights_meet_no_set_aside_language_and_the_weights_learn(trees, small, tmp_path):
    encoder = write_tiny_encoder(tmp_path / "encoder")
    command.main([str(tmp_path), "--rounds", "1", "4", "--encoder", encoder])
    assert small == [[len(trees)]] * 3 + [[len(trees), 2, 3]]
    files = [tmp_path / f"{name}.safetensors" for name in ("held_out", "weights")]
    first, last = (
        evaluate(trees, parsed(Prior.for_text(TokenTable(trees), CPU, path), trees))["uas"]
        for path in files
    )
    assert last > first + 5
    taggers = read_taggers(files[1])
    assert "dog" in taggers.glosses.english and taggers.head.projection.any()


def test_a_stopped_phase_goes_on_to_the_same_weights(trees, small, tmp_path):
    episodes = Episodes([Language(treebanks.Treebank.of(trees, ()))], ())
    start = Network(Architecture((), UD_LABELS, 8, 1, 8, 4, 4, 4, evidence_width=4))
    whole, stopped, resumed = (deepcopy(start) for _ in range(3))
    assert len(list(loop.train(whole, episodes, 3, 0, tmp_path / "whole"))) == 3
    next(loop.train(stopped, episodes, 3, 0, tmp_path / "parts"))
    assert len(list(loop.train(resumed, episodes, 3, 0, tmp_path / "parts"))) == 2
    assert torch.equal(whole.reader.weight, resumed.reader.weight)


def test_a_guessed_text_keeps_its_true_tags_beside_a_taggers_evidence(trees):
    text = guessed_text(trees * 2, (), np.random.default_rng(1))
    guesses = text.words.evidence[:, : len(TAGS)]
    assert text.words.is_guessed.all() and np.allclose(guesses.sum(1), 1, atol=0.01)
    assert 0.5 < (guesses.argmax(1) == text.words.tag).mean() < 1
