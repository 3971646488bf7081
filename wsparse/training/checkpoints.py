"""The state of an unfinished run, in one file that is replaced atomically."""

import hashlib
import json
import logging
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import safetensors.torch
import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.core.storage import Stored, serialised
from wsparse.errors import InputError
from wsparse.files import replacing
from wsparse.training.config import RunConfig, flattened
from wsparse.training.tasks.base import Task

FORMAT_VERSION = 2
# Up to this version of the format, a run that named no weights had these, and goes on with them.
_FIRST_VERSION, _FIRST_WEIGHTS = 1, "weights-1"
_WEIGHTS = "model.prior_weights"
_DESCRIPTION = "description"
_DIGEST_BYTES = 32
_ADVICE = "delete it to start again, or choose another folder"

log = logging.getLogger(__name__)


@dataclass
class Checkpoint:
    """How far each stage of training has got, with its tensors and the curves so far."""

    run: dict[str, Any]  # the settings and inputs that it belongs to
    steps_done: dict[str, int] = field(default_factory=dict)
    states: dict[str, dict[str, Tensor]] = field(default_factory=dict)
    history: list[dict[str, Any]] = field(default_factory=list)

    def write(self, path: Path) -> None:
        """Write a safetensors file, followed by its SHA-256."""
        description = {
            "version": FORMAT_VERSION,
            "run": self.run,
            "steps_done": self.steps_done,
            "history": self.history,
        }
        tensors = {
            f"{stage}/{name}": tensor
            for stage, state in self.states.items()
            for name, tensor in state.items()
        }
        text = bytearray(json.dumps(description).encode())
        tensors[_DESCRIPTION] = torch.frombuffer(text, dtype=torch.uint8)
        payload = serialised(tensors)
        with replacing(path) as stream:
            stream.write(payload)
            stream.write(hashlib.sha256(payload).digest())

    @classmethod
    def read(cls, path: Path, run: dict[str, Any]) -> Self:
        """The checkpoint at `path`, which must be of `run`; an empty one if there is none."""
        if not path.exists():
            return cls(run)
        description, tensors = _contents(path)
        now = json.loads(json.dumps(run))
        # Keys that a later release adds are no difference.
        if changed := [key for key, value in description["run"].items() if now.get(key) != value]:
            raise InputError(
                f"this checkpoint is of a run with another {changed[0]}: {_ADVICE}", path
            )
        checkpoint = cls(run, description["steps_done"], history=description["history"])
        for key, tensor in tensors.items():
            stage, _, name = key.partition("/")
            checkpoint.states.setdefault(stage, {})[name] = tensor
        return checkpoint


def _contents(path: Path) -> Stored:
    content = path.read_bytes()
    payload = content[:-_DIGEST_BYTES]
    if hashlib.sha256(payload).digest() != content[-_DIGEST_BYTES:]:
        raise InputError(f"this checkpoint is damaged: {_ADVICE}", path)
    tensors = safetensors.torch.load(payload)
    description = json.loads(tensors.pop(_DESCRIPTION).numpy().tobytes())
    if description["version"] > FORMAT_VERSION:
        raise InputError("upgrade wsparse to read this checkpoint", path)
    if description["version"] == _FIRST_VERSION and description["run"].get(_WEIGHTS, "") is None:
        description["run"][_WEIGHTS] = _FIRST_WEIGHTS
    return description, tensors


def as_begun(config: RunConfig, folder: Path | None) -> RunConfig:
    """The config with the shipped weights that the run in `folder` began with, if it began."""
    path = _path_in(folder) if folder else None
    if not (path and path.exists()) or getattr(config.model, "prior_weights", "") is not None:
        return config
    if _contents(path)[0]["run"].get(_WEIGHTS) != _FIRST_WEIGHTS:
        return config
    return replace(config, model=replace(config.model, prior_weights=_FIRST_WEIGHTS))


def _path_in(folder: Path) -> Path:
    return folder / f"checkpoint-{distributed.rank()}.bin"


def identity(config: RunConfig, task: Task) -> dict[str, Any]:
    """The settings and inputs that training depends on, which a checkpoint must match."""
    return {
        "model": config.model_name,
        **flattened(asdict(config.model), "model."),
        "seed": config.seed,
        "text": task.data_digest,
        "rule file": task.data.rules and task.data.rules.to_stored(),
        "number of processes": distributed.world_size(),
    }


def open_checkpoint(
    config: RunConfig, task: Task, folder: Path | None
) -> tuple[Checkpoint, Path | None]:
    """Where this process left off in `folder`, and the file that it saves to, if there is one."""
    if folder is None:
        return Checkpoint({}), None
    run = identity(config, task)
    path = _path_in(folder)
    checkpoint = Checkpoint.read(path, run)
    done = torch.zeros(distributed.world_size(), dtype=torch.long)
    done[distributed.rank()] = sum(checkpoint.steps_done.values())
    if len(distributed.summed(done).unique()) > 1:
        log.warning("the processes' checkpoints are of different steps, so training starts again")
        return Checkpoint(run), path
    if checkpoint.steps_done:
        log.info("resuming from %s", path)
    return checkpoint, path
