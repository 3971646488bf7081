"""A pretrained encoder as the tagger and the parser see it: a vector for each word.

Vectors are cached on disk under a digest of their sentence, in one SQLite file an encoder.
"""

import hashlib
import logging
import math
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
import torch
from torch import Tensor

from wsparse.corpus.catalog import cache_folder
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.network import Encoded, Weights, Words, load_network

_SENTENCES_TO_ADAPT = 200  # some thousands of words fix a mean and a deviation well enough
_LEAST_STD = 0.1  # of the median deviation, so that a tiny text cannot blow a dimension up

_CACHE_VERSION = 1  # to be raised by any change in how `network` makes a word's vector
_SECONDS_TO_WAIT = 60  # for another process's write

log = logging.getLogger(__name__)
_failed: set[str] = set()  # the caches that have been warned of


@dataclass(frozen=True, eq=False)
class Encoder:
    """A frozen encoder that maps words to vectors, given only their sentence's forms.

    The network is loaded when a sentence is first missing from the cache, and once a process.
    """

    weights: Weights
    device: torch.device
    moments: Annotated[Tensor, "2 width"] | None = None  # each dimension's mean and deviation

    @classmethod
    def named(cls, name_or_folder: str, device: torch.device) -> Self:
        return cls(Weights.named(name_or_folder), device)

    def __call__(self, table: TokenTable) -> Annotated[Tensor, "word width"]:
        """The words' vectors, standardised by dimension after `adapted_to`, else by word."""
        vectors = self._raw(table)
        if self.moments is None:
            return torch.nn.functional.layer_norm(vectors, vectors.shape[1:])
        return vectors.sub_(self.moments[0]).div_(self.moments[1])

    def adapted_to(self, table: TokenTable) -> Self:
        """A copy that standardises each dimension to mean 0 and variance 1 on this text.

        A few dimensions of a transformer are far larger than the rest, and would drown them
        (Timkey and van Schijndel 2021).
        """
        step = max(1, math.ceil(len(table.sentences) / _SENTENCES_TO_ADAPT))
        std, mean = torch.std_mean(self._raw(TokenTable(table.sentences[::step])), 0, False)
        least = _LEAST_STD * float(std.median()) or 1.0
        return replace(self, moments=torch.stack([mean, std.clamp(min=least)]))

    @cached_property
    def fingerprint(self) -> Annotated[Tensor, "width"]:
        """A vector by which to tell this encoder from others, whatever their names."""
        first, second = self._raw(TokenTable([Sentence.from_tagged([("a", BLANK), ("1", BLANK)])]))
        return first - second  # what all words share would make any two checkpoints look alike

    @property
    def width(self) -> int:
        return len(self.fingerprint) if self.moments is None else self.moments.shape[1]

    def _raw(self, table: TokenTable) -> Annotated[Tensor, "word width"]:
        if not len(table):
            return torch.zeros(0, self.width, device=self.device)
        forms = table.forms.strings().tolist()
        sentences: list[Words] = [tuple(forms[a:b]) for a, b in pairwise(table.offsets) if a < b]
        vectors = cached_vectors(
            self.weights.revision,
            sentences,
            lambda missing: load_network(self.weights, self.device).encode(missing),
        )
        return torch.from_numpy(vectors).to(self.device).float()

    def stored(self) -> tuple[dict[str, Any], dict[str, Tensor]]:
        """Which encoder and revision a model needs. The encoder's own weights are not stored."""
        metadata = {"name": self.weights.name, "revision": self.weights.revision}
        return metadata, {} if self.moments is None else {"moments": self.moments}

    @classmethod
    def from_stored(
        cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor], device: torch.device
    ) -> Self:
        moments = tensors["moments"].to(device) if "moments" in tensors else None
        return cls(Weights(metadata["name"], metadata["revision"]), device, moments)


def cached_vectors(
    revision: str, sentences: Sequence[Words], encode: Callable[[list[Words]], Iterable[Encoded]]
) -> Annotated[np.ndarray, "word width"]:
    """The sentences' word vectors in float16, from the cache or else from `encode`.

    Each batch that `encode` gives is kept at once, so a stopped run loses little.
    """
    distinct = list(dict.fromkeys(sentences))
    found: Encoded = {}
    with _opened(revision) as database:
        for words in distinct:
            rows = database.execute("SELECT value FROM vectors WHERE key = ?", (_key(words),))
            for (value,) in rows:
                found[words] = np.frombuffer(value, np.float16).reshape(len(words), -1)
    missing = [words for words in distinct if words not in found]
    for batch in encode(missing) if missing else ():
        found |= batch
        with _opened(revision) as database:
            pairs = [(_key(words), vectors.tobytes()) for words, vectors in batch.items()]
            database.executemany("INSERT OR IGNORE INTO vectors VALUES (?, ?)", pairs)
    return np.concatenate([found[words] for words in sentences])


def _key(words: Words) -> bytes:
    return hashlib.sha256("\t".join(words).encode()).digest()


@contextmanager
def _opened(revision: str) -> Iterator[sqlite3.Connection]:
    """Open an encoder's cache. If it is damaged, full or read-only, warn once and go without."""
    name = hashlib.sha256(f"{_CACHE_VERSION} {revision}".encode()).hexdigest()[:24]
    path = cache_folder() / "encoders" / f"{name}.sqlite"

    def warn_once(error: Exception) -> None:
        if str(path) not in _failed:
            log.warning("%s: %s; the encoder's vectors are not kept", path, error)
        _failed.add(str(path))

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        database = _connected(str(path))
    except (OSError, sqlite3.Error) as error:
        warn_once(error)
        database = _connected(":memory:")
    try:
        with closing(database), database:
            yield database
    except sqlite3.Error as error:
        warn_once(error)


def _connected(path: str) -> sqlite3.Connection:
    database = sqlite3.connect(path, _SECONDS_TO_WAIT)
    database.execute("CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, value BLOB)")
    return database
