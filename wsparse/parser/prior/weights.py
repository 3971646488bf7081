"""A file of pretrained weights: safetensors in float16, with the architecture in its header."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from torch import Tensor

from wsparse.errors import InputError
from wsparse.files import write_atomically
from wsparse.parser.prior.network import Architecture, Network

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.safetensors")
VERSION = 1  # of the network and its inputs


def write_weights(path: Path, network: Network) -> None:
    tensors = {name: tensor.cpu().half() for name, tensor in network.state_dict().items()}
    header = {"prior": json.dumps(description_of(network))}
    write_atomically(path, safetensors.torch.save(tensors, header))


def read_weights(path: Path) -> Network:
    try:
        with safetensors.safe_open(path, "pt") as file:
            description = json.loads((file.metadata() or {})["prior"])
            names = file.keys()
            return network_from(description, {name: file.get_tensor(name) for name in names}, path)
    except OSError as error:
        raise InputError(f"cannot read the prior's weights: {error}", path) from error
    except (safetensors.SafetensorError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError("these are not weights of the prior", path) from error


def description_of(network: Network) -> dict[str, Any]:
    return {"version": VERSION, "architecture": asdict(network.sizes)}


def network_from(
    description: Mapping[str, Any], tensors: Mapping[str, Tensor], source: Path | str = ""
) -> Network:
    if description["version"] > VERSION:
        cause = f"the prior has format version {description['version']}; upgrade wsparse to read it"
        raise InputError(cause, source)
    sizes = dict(description["architecture"])
    sizes |= {name: tuple(sizes[name]) for name in ("features", "labels")}
    with torch.random.fork_rng([]):  # building layers draws weights, which must not shift a seed
        network = Network(Architecture(**sizes))
    network.load_state_dict(tensors)
    return network.eval()
