"""UDPipe 1 as a peer: its parser alone, with default options, on the tags that the text has."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from ufal import udpipe

from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.sentence import Sentence
from wsparse.files import write_atomically

VERSION = udpipe.__version__
_NONE = udpipe.Trainer.NONE
MODEL_CACHE = Path("outputs/benchmarks/udpipe")


def trained_model(trees: Sequence[Sentence], cache: Path = MODEL_CACHE) -> Path:
    """The file of a parser trained on `trees`. Training is slow, so it is done once for them."""
    conllu = "".join(map(format_conllu, trees))
    key = hashlib.sha256(f"{VERSION}\n{conllu}".encode()).hexdigest()[:16]
    path = cache / f"{key}.udpipe"
    if not path.exists():
        write_atomically(path, train(conllu, parser=udpipe.Trainer.DEFAULT))
    return path


def train_tagger(conllu: Path, tokenizer: str = _NONE) -> bytes:
    """A quickly trained model that gives lemmas, tags and features."""
    return train(conllu.read_text(encoding="utf-8"), tokenizer, tagger="iterations=3")


def train(conllu: str, tokenizer: str = _NONE, tagger: str = _NONE, parser: str = _NONE) -> bytes:
    """A model with the stages whose options are given."""
    reader, error = udpipe.InputFormat.newConlluInputFormat(), udpipe.ProcessingError()
    reader.setText(conllu)
    sentences, sentence = udpipe.Sentences(), udpipe.Sentence()
    while reader.nextSentence(sentence, error):
        sentences.push_back(sentence)
        sentence = udpipe.Sentence()
    _check(error)
    model = udpipe.Trainer.train(
        "morphodita_parsito", sentences, udpipe.Sentences(), tokenizer, tagger, parser, error
    )
    _check(error)
    return model


def parse_conllu(model_file: Path, conllu: str) -> str:
    """Load a model and give each sentence a new tree."""
    model, error = udpipe.Model.load(str(model_file)), udpipe.ProcessingError()
    if model is None:
        raise RuntimeError(f"UDPipe cannot load {model_file}")
    stages = (udpipe.Pipeline.NONE, udpipe.Pipeline.DEFAULT)
    parsed = udpipe.Pipeline(model, "conllu", *stages, "conllu").process(conllu, error)
    _check(error)
    return parsed


def _check(error: udpipe.ProcessingError) -> None:
    if error.occurred():
        raise RuntimeError(f"UDPipe: {error.message}")
