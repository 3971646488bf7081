"""Sentences' vectors on disk, under a digest of their words: one SQLite file an encoder."""

import hashlib
import logging
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Annotated

import numpy as np

from wsparse.corpus.catalog import cache_folder

Words = tuple[str, ...]
Encoded = dict[Words, Annotated[np.ndarray, "word width"]]

_RECIPE = 1  # to be raised by any change in how `network` makes a word's vector
_SECONDS_TO_WAIT = 60  # for another process's write

log = logging.getLogger(__name__)


def cached_vectors(
    revision: str, sentences: Sequence[Words], encode: Callable[[list[Words]], Iterable[Encoded]]
) -> Annotated[np.ndarray, "word width"]:
    """In float16. Each batch that `encode` gives is kept at once, so a stopped run loses little."""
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


_failed: set[str] = set()


@contextmanager
def _opened(revision: str) -> Iterator[sqlite3.Connection]:
    """A cache that is damaged, full or read-only costs one warning and some time, not the run."""
    name = hashlib.sha256(f"{_RECIPE} {revision}".encode()).hexdigest()[:24]
    path = cache_folder() / "encoders" / f"{name}.sqlite"

    def give_up(error: Exception) -> None:
        if str(path) not in _failed:
            log.warning("%s: %s; the encoder's vectors are not kept", path, error)
        _failed.add(str(path))

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        database = _connected(str(path))
    except (OSError, sqlite3.Error) as error:
        give_up(error)
        database = _connected(":memory:")
    try:
        with closing(database), database:
            yield database
    except sqlite3.Error as error:
        give_up(error)


def _connected(path: str) -> sqlite3.Connection:
    database = sqlite3.connect(path, _SECONDS_TO_WAIT)
    database.execute("CREATE TABLE IF NOT EXISTS vectors (key BLOB PRIMARY KEY, value BLOB)")
    return database
