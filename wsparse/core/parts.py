"""Storing a thing that is made of parts, each with its own metadata and tensors."""

from collections.abc import Mapping
from typing import Any

from torch import Tensor

Stored = tuple[dict[str, Any], dict[str, Tensor]]


def nested(**parts: Any) -> Stored:
    """The stored form of several parts, each under its name.

    A part is an object with a method `stored`, what such a method gives, or None.
    """
    metadata: dict[str, Any] = {}
    tensors: dict[str, Tensor] = {}
    for name, part in parts.items():
        is_stored = part is None or isinstance(part, tuple)
        metadata[name], own = (part or (None, {})) if is_stored else part.stored()
        tensors |= {f"{name}.{key}": tensor for key, tensor in own.items()}
    return metadata, tensors


def part_of(metadata: Mapping[str, Any], tensors: Mapping[str, Tensor], name: str) -> Stored:
    return metadata[name], tensors_of(tensors, name)


def tensors_of(tensors: Mapping[str, Tensor], part: str) -> dict[str, Tensor]:
    prefix = f"{part}."
    return {key.removeprefix(prefix): t for key, t in tensors.items() if key.startswith(prefix)}
