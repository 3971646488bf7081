"""UDPipe 1 as a peer. Its tokenizer, tagger and parser are trained, cached and run one by one."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from ufal import udpipe

from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.sentence import Sentence
from wsparse.files import write_atomically

VERSION = udpipe.__version__
DEFAULT, _NONE = udpipe.Trainer.DEFAULT, udpipe.Trainer.NONE
MODEL_CACHE = Path("outputs/benchmarks/udpipe")


def trained_model(trees: Sequence[Sentence], cache: Path = MODEL_CACHE, **stages: str) -> Path:
    """The file of a model trained on `trees`. Training is slow, so it is done once for them.

    `stages` are the options of `train`. Without any, it is a parser with default options.
    """
    conllu = "".join(map(format_conllu, trees))
    key = hashlib.sha256(f"{VERSION}\n{conllu}{stages or ''}".encode()).hexdigest()[:16]
    path = cache / f"{key}.udpipe"
    if not path.exists():
        write_atomically(path, train(conllu, **stages or {"parser": DEFAULT}))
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
    return _process(model_file, conllu, "conllu", _NONE, DEFAULT)


def tag_conllu(model_file: Path, conllu: str) -> str:
    return _process(model_file, conllu, "conllu", DEFAULT, _NONE)


def tokenize(model_file: Path, text: str) -> str:
    return _process(model_file, text, "tokenize", _NONE, _NONE)


def parse_text(model_file: Path, text: str) -> str:
    """Split, tag and parse plain text."""
    return _process(model_file, text, "tokenize", DEFAULT, DEFAULT)


def _process(model_file: Path, text: str, reader: str, tagger: str, parser: str) -> str:
    model, error = udpipe.Model.load(str(model_file)), udpipe.ProcessingError()
    if model is None:
        raise RuntimeError(f"UDPipe cannot load {model_file}")
    conllu = udpipe.Pipeline(model, reader, tagger, parser, "conllu").process(text, error)
    _check(error)
    return conllu


def _check(error: udpipe.ProcessingError) -> None:
    if error.occurred():
        raise RuntimeError(f"UDPipe: {error.message}")
