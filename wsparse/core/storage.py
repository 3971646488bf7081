"""The stored form of a model and its parts: JSON and safetensors, so loading runs no code."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import safetensors.torch
from torch import Tensor

from wsparse.core.model_folder import DESCRIPTION_FILE
from wsparse.errors import InputError
from wsparse.files import write_atomically

TENSOR_FILE = "tensors.safetensors"

Stored = tuple[dict[str, Any], dict[str, Tensor]]


@dataclass(frozen=True)
class StoredModel:
    """A model as it is on disk: a description that JSON can hold, and named tensors."""

    name: str
    version: int  # of this model's format
    metadata: Mapping[str, Any]
    tensors: Mapping[str, Tensor]

    def check(self, name: str, newest_version: int, folder: Path) -> Self:
        """Return this model, or raise an error if it has another name or too new a version."""
        if self.name != name:
            raise InputError(f"holds a {self.name} model, not {name}", folder)
        if self.version > newest_version:
            cause = f"has format version {self.version}; upgrade wsparse to read it"
            raise InputError(cause, folder / DESCRIPTION_FILE)
        return self


def serialised(tensors: Mapping[str, Tensor]) -> bytes:
    """Return the content of a safetensors file. It gets copies, since it refuses shared memory."""
    return safetensors.torch.save({k: x.cpu().contiguous().clone() for k, x in tensors.items()})


def write_model(folder: Path, model: StoredModel) -> None:
    payload = serialised(model.tensors)
    description = {
        "model": model.name,
        "version": model.version,
        "sha256": _checksum(model.metadata, payload),
        "metadata": model.metadata,
    }
    write_atomically(folder / TENSOR_FILE, payload)
    write_atomically(folder / DESCRIPTION_FILE, json.dumps(description, ensure_ascii=False))


def read_model(folder: Path) -> StoredModel:
    """Read the model in `folder` onto the CPU, and verify its checksum."""
    description = _description(folder)
    payload = _read(folder / TENSOR_FILE)
    if _checksum(description["metadata"], payload) != description["sha256"]:
        raise InputError("the model is damaged: its files do not match their checksum", folder)
    tensors = safetensors.torch.load(payload)
    return StoredModel(
        description["model"], description["version"], description["metadata"], tensors
    )


def _checksum(metadata: Mapping[str, Any], payload: bytes) -> str:
    canonical = json.dumps(json.loads(json.dumps(metadata)), sort_keys=True)
    return hashlib.sha256(canonical.encode() + payload).hexdigest()


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the model: {error.strerror}", path) from error


def _description(folder: Path) -> dict[str, Any]:
    path = folder / DESCRIPTION_FILE
    try:
        description = json.loads(_read(path))
    except ValueError as error:
        raise InputError(f"the model is damaged: {error}", path) from error
    fields = {"model": str, "version": int, "sha256": str, "metadata": dict}
    if not isinstance(description, dict) or not all(
        isinstance(description.get(key), kind) for key, kind in fields.items()
    ):
        raise InputError("the model is damaged: this is no wsparse model description", path)
    return description


def nested(**parts: Any) -> Stored:
    """Combine the stored forms of several parts, keying their metadata and tensors by name.

    A part is an object with a method `stored`, the result of such a method, or None.
    """
    metadata: dict[str, Any] = {}
    tensors: dict[str, Tensor] = {}
    for name, part in parts.items():
        is_stored = part is None or isinstance(part, tuple)
        metadata[name], own = (part or (None, {})) if is_stored else part.stored()
        tensors |= {f"{name}.{key}": tensor for key, tensor in own.items()}
    return metadata, tensors


def part_of(metadata: Mapping[str, Any], tensors: Mapping[str, Tensor], name: str) -> Stored:
    """Extract the stored form of one part from the result of `nested`."""
    return metadata[name], tensors_of(tensors, name)


def tensors_of(tensors: Mapping[str, Tensor], part: str) -> dict[str, Tensor]:
    prefix = f"{part}."
    return {key.removeprefix(prefix): t for key, t in tensors.items() if key.startswith(prefix)}
