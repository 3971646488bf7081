"""A learnt tokenizer and tagger together, and how they are saved beside a parser."""

import hashlib
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import torch

from wsparse.core import storage
from wsparse.core.model_folder import DESCRIPTION_FILE
from wsparse.core.storage import StoredModel, nested, part_of, read_model, write_model
from wsparse.corpus.segments import Segment, Span
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.spacing import text_of
from wsparse.encoders.encoder import Encoder
from wsparse.tagging.tagger import LearntTagger
from wsparse.tagging.tokenizer.tokenizer import Tokenizer

_TAGGER, _TREES = "tagger", "trees"  # subfolders of a model's folder
_VERSIONS = {_TAGGER: 3, _TREES: 1}  # of their formats
_FILES = (DESCRIPTION_FILE, storage.TENSOR_FILE)
_DIGEST_LENGTH = 16


def text_digest(sentence: Sentence) -> str:
    """Hash a sentence's text without spaces, so that its tokens, tags and tree do not matter."""
    text = "".join(text_of(sentence).split())
    return hashlib.sha256(unicodedata.normalize("NFC", text).encode()).hexdigest()[:_DIGEST_LENGTH]


@dataclass(frozen=True)
class Annotator:
    """A learnt tokenizer and tagger: what the readers need in order to take plain text."""

    tokenizer: Tokenizer
    tagger: LearntTagger

    def split(self, segments: Sequence[Segment]) -> Iterator[Span]:
        return self.tokenizer.split(segments)

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        return iter(self.tagger.tag(list(sentences)))


@dataclass(frozen=True)
class ModelExtras:
    """What is saved beside a model: its annotator, and hashes of its training sentences."""

    annotator: Annotator | None = None
    tree_digests: frozenset[str] = frozenset()

    @classmethod
    def of(cls, annotator: Annotator | None, trees: Iterable[Sentence]) -> Self:
        return cls(annotator, frozenset(map(text_digest, trees)))

    def has_tree_for(self, sentence: Sentence) -> bool:
        return bool(self.tree_digests) and text_digest(sentence) in self.tree_digests

    def save_with(self, model: Any, folder: Path) -> None:
        """Write the model and these parts."""
        model.save(folder)
        parts = {}
        if self.annotator:
            parts[_TAGGER] = nested(
                tokenizer=self.annotator.tokenizer, tagger=self.annotator.tagger
            )
        if self.tree_digests:
            parts[_TREES] = {"digests": sorted(self.tree_digests)}, {}
        for name in (_TAGGER, _TREES):
            if name in parts:
                write_model(folder / name, StoredModel(name, _VERSIONS[name], *parts[name]))
            else:  # remove what an earlier model left in this folder
                for file in _FILES:
                    (folder / name / file).unlink(missing_ok=True)

    @classmethod
    def load(cls, folder: Path, device: Callable[[], torch.device]) -> Self:
        """`device` is called only for a tagger with an encoder, so that no other wakes the GPU."""
        stored = {
            name: read_model(folder / name).check(name, _VERSIONS[name], folder / name)
            for name in (_TAGGER, _TREES)
            if any((folder / name / file).exists() for file in _FILES)
        }
        digests = frozenset(stored[_TREES].metadata["digests"] if _TREES in stored else ())
        if _TAGGER not in stored:
            return cls(None, digests)
        part = partial(part_of, stored[_TAGGER].metadata, stored[_TAGGER].tensors)
        tagger = LearntTagger.from_stored(
            *part("tagger"),
            lambda metadata, tensors: Encoder.from_stored(metadata, tensors, device()),
        )
        return cls(Annotator(Tokenizer.from_stored(*part("tokenizer")), tagger), digests)
