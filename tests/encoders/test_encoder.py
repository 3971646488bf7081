import shutil
from pathlib import Path

import pytest
import torch

from tests.tiny_encoder import WIDTH, write_tiny_encoder
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders import network
from wsparse.encoders.encoder import Encoder
from wsparse.errors import WsparseError

CPU = torch.device("cpu")


def table(*texts):
    return TokenTable([Sentence.from_tagged((w, "_") for w in text.split()) for text in texts])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_tiny_encoder(tmp_path_factory.mktemp("encoder"))


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WSPARSE_CACHE", str(tmp_path / "cache"))


def test_a_word_is_the_mean_of_its_pieces_in_the_middle_layer_whatever_the_batch(folder):
    from transformers import AutoModel, AutoTokenizer

    pieces = AutoTokenizer.from_pretrained(folder)("we do", return_tensors="pt")
    states = AutoModel.from_pretrained(folder)(**pieces, output_hidden_states=True).hidden_states
    expected = torch.layer_norm(states[2][0, 1:5].view(2, 2, -1).mean(1), [WIDTH])
    found = Encoder.named(folder, CPU)(table("it was", "we do"))
    assert torch.allclose(found[2:], expected, atol=5e-3)


def test_every_word_of_a_sentence_beyond_the_window_has_a_vector(folder):
    vectors = Encoder.named(folder, CPU)(table("several words " * 20 + "x" * 90))
    assert vectors.shape == (41, WIDTH) and (vectors.std(1) > 0.5).all()


def test_an_adapted_encoder_is_standard_and_is_restored_from_the_cache_alone(folder, monkeypatch):
    text = table("dogs bark at night", "a cat sleeps", "dogs bark at night")
    encoder = Encoder.named(folder, CPU).adapted_to(text)
    vectors = encoder(text)
    assert vectors.mean(0).abs().max() < 1e-4
    assert torch.allclose(vectors.std(0, False), torch.ones(WIDTH), atol=1e-4)
    monkeypatch.setattr(network, "_loaded", None)
    assert torch.equal(Encoder.from_stored(*encoder.stored(), CPU)(text), vectors)
    assert encoder(table()).shape == (0, WIDTH)


def test_a_damaged_cache_costs_only_time(folder, tmp_path):
    encoder = Encoder.named(folder, CPU)
    before = encoder(table("a cat"))
    [file] = (tmp_path / "cache" / "encoders").iterdir()
    file.write_bytes(b"no database" * 100)
    assert torch.equal(encoder(table("a cat")), before)


def test_a_folder_that_has_changed_is_refused(tmp_path):
    stored = Encoder.named(write_tiny_encoder(tmp_path / "own"), CPU).stored()
    write_tiny_encoder(tmp_path / "own", seed=1)
    with pytest.raises(WsparseError, match="has changed since"):
        Encoder.from_stored(*stored, CPU)(table("a cat"))


def test_pickled_weights_and_a_missing_folder_are_refused(folder, tmp_path):
    copy = Path(shutil.copytree(folder, tmp_path / "copy"))
    (copy / "model.safetensors").rename(copy / "pytorch_model.bin")
    with pytest.raises(WsparseError, match="safetensors"):
        Encoder.named(str(copy), CPU)
    with pytest.raises(WsparseError, match="is no folder"):
        Encoder.named(str(tmp_path / "absent"), CPU)
