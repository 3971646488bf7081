"""Matches kept on disk under a hash of the rules and the text, for the jobs of a sweep to share."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from wsparse.corpus.tokens import TokenTable
from wsparse.errors import WsparseError
from wsparse.files import replacing
from wsparse.resources import code_digest
from wsparse.rules.candidates import Candidates
from wsparse.rules.matching.arcs import Inventory

_ARRAYS = [field.name for field in fields(Candidates)][3:]
_MOST_BYTES = 2**30  # besides the newest file


def cached_candidates(
    folder: Path,
    rules: dict[str, Any],
    inventory: Inventory,
    table: TokenTable,
    match: Callable[[], Candidates],
) -> Candidates:
    """A cache that is damaged or cannot be written costs only time."""
    path = folder / f"{_key(rules, table)}.npz"
    # NumPy and zipfile raise many kinds of error on a damaged file.
    with suppress(Exception), path.open("rb") as stream, np.load(stream) as arrays:
        names = (inventory.labels, tuple(inventory.rules), inventory.tests)
        return Candidates(*names, *(arrays[name] for name in _ARRAYS))
    candidates = match()
    with suppress(WsparseError, OSError):
        with replacing(path) as output:
            np.savez(output, **{name: getattr(candidates, name) for name in _ARRAYS})
        newest_first = sorted(folder.glob("*.npz"), key=lambda file: -file.stat().st_mtime)
        kept = 0
        for old in newest_first[1:]:
            kept += old.stat().st_size
            if kept > _MOST_BYTES:
                old.unlink()
    return candidates


def _key(rules: dict[str, Any], table: TokenTable) -> str:
    described = json.dumps([rules, code_digest("rules")], sort_keys=True)
    digest = hashlib.sha256(described.encode() + table.lengths.tobytes())
    for column in (table.forms, table.lemmas, table.upos, table.xpos, table.feats):
        digest.update(json.dumps(column.values).encode() + column.ids.tobytes())
    return digest.hexdigest()
