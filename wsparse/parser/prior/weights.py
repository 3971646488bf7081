"""A file of pretrained weights: safetensors in float16, with the architecture in its header.

From version 2 on it also holds the pretrained taggers, so that one file is all that has met a
given set of languages.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from torch import Tensor

from wsparse.core.storage import Stored, tensors_of
from wsparse.errors import InputError
from wsparse.files import write_atomically
from wsparse.parser.prior.network import Architecture, Network
from wsparse.tagging.pretrained import PretrainedTaggers

SHIPPED_WEIGHTS = Path(__file__).with_name("weights-2.safetensors")
VERSION = 2  # of the network and its inputs; version 1 reads no tag evidence
_TAGGERS = "taggers"


def weights_file(name: str | None) -> Path:
    """The file that `model.prior_weights` names: the user's, or `weights-1` or the like of ours."""
    if not name:
        return SHIPPED_WEIGHTS
    path, shipped = Path(name).expanduser(), SHIPPED_WEIGHTS.parent / f"{name}.safetensors"
    return shipped if path.name == name and not path.exists() and shipped.exists() else path


def write_weights(path: Path, network: Network, taggers: PretrainedTaggers | None = None) -> None:
    tensors, header = network.state_dict(), {"prior": json.dumps(description_of(network))}
    if taggers:
        metadata, own = taggers.stored()
        header[_TAGGERS] = json.dumps(metadata, separators=(",", ":"))
        tensors |= {f"{_TAGGERS}.{name}": tensor for name, tensor in own.items()}
    halved = {name: tensor.cpu().half().contiguous() for name, tensor in tensors.items()}
    write_atomically(path, safetensors.torch.save(halved, header))


def read_weights(path: Path) -> Network:
    with _contents(path) as (header, tensors):
        own = {name: x for name, x in tensors.items() if not name.startswith(f"{_TAGGERS}.")}
        return network_from(json.loads(header["prior"]), own, path)


def read_taggers(path: Path) -> PretrainedTaggers:
    with _contents(path) as (header, tensors):
        _check_version(json.loads(header["prior"]), path)
        if _TAGGERS not in header:
            return PretrainedTaggers()
        metadata = json.loads(header[_TAGGERS])
        return PretrainedTaggers.from_stored(metadata, tensors_of(tensors, _TAGGERS))


@contextmanager
def _contents(path: Path) -> Iterator[Stored]:
    """The file's header and tensors. A fault in them, or in their use, is one of the input."""
    try:
        with safetensors.safe_open(path, "pt") as file:
            names = file.keys()
            yield file.metadata() or {}, {name: file.get_tensor(name) for name in names}
    except OSError as error:
        raise InputError(f"cannot read the prior's weights: {error}", path) from error
    except (safetensors.SafetensorError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError("these are not weights of the prior", path) from error


def description_of(network: Network) -> dict[str, Any]:
    return {"version": VERSION, "architecture": asdict(network.sizes)}


def network_from(
    description: Mapping[str, Any], tensors: Mapping[str, Tensor], source: Path | str = ""
) -> Network:
    _check_version(description, source)
    sizes = dict(description["architecture"])
    sizes |= {name: tuple(sizes[name]) for name in ("features", "labels")}
    with torch.random.fork_rng([]):  # building layers draws weights, which must not shift a seed
        network = Network(Architecture(**sizes))
    network.load_state_dict(tensors)
    return network.eval()


def _check_version(description: Mapping[str, Any], source: Path | str) -> None:
    if description["version"] > VERSION:
        cause = f"the prior has format version {description['version']}; upgrade wsparse to read it"
        raise InputError(cause, source)
