"""Monitoring training: the progress bar, learning curves, checkpoints and signals."""

import logging
import signal
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NoReturn

import torch
from torch import Tensor

from wsparse.core import distributed
from wsparse.core.protocol import Monitor
from wsparse.errors import Interrupted, WsparseError
from wsparse.progress import progress_bar
from wsparse.training.checkpoints import Checkpoint
from wsparse.training.signals import StopRequests

_PARTS = 4  # of a stage, each ending with a preview

log = logging.getLogger(__name__)


class RunMonitor(Monitor):
    """A run's monitor: it shows progress, records curves, and saves and resumes checkpoints.

    `score` turns a preview into scores. They go to the curves, never back to the model.
    """

    def __init__(
        self,
        checkpoint: Checkpoint,
        path: Path | None,
        seconds: float,
        score: Callable[[Sequence[Any]], dict[str, float]] | None,
        track: Callable[[dict[str, Any]], None],
        progress: bool,
    ) -> None:
        self.checkpoint, self.path, self.seconds = checkpoint, path, seconds
        self.score, self.track, self.progress = score, track, progress
        self._stage, self._step, self._total, self._stepping = "", 0, 1, False
        self._saved_at, self._stop = time.monotonic(), StopRequests()
        for row in checkpoint.history:
            track(row)

    def steps(self, stage: str, total: int, state: dict[str, Tensor]) -> Iterator[int]:
        checkpoint, self._stepping = self.checkpoint, True
        for name, tensor in checkpoint.states.get(stage, {}).items():
            if name in state and state[name].shape == tensor.shape:
                state[name].copy_(tensor)
            else:
                state[name] = tensor.to(next(iter(state.values()), tensor).device)
        first = checkpoint.steps_done.get(stage, 0)
        checkpoint.states[stage] = state
        self._stage, self._total = stage, total
        bar = progress_bar(stage, total=total, initial=first, shown=self.progress)
        try:
            with bar:
                for self._step in range(first, total):
                    yield self._step
                    checkpoint.steps_done[stage] = self._step + 1
                    bar.update()
                    self._between_steps()
        finally:  # also when the model stops early; a later stage may go on to change the tensors
            checkpoint.steps_done[stage] = total
            if self.path:
                checkpoint.states[stage] = {name: value.clone() for name, value in state.items()}
            self._stepping = False

    def log(
        self,
        values: Mapping[str, float | Tensor],
        preview: Callable[[], Sequence[Any]] | None = None,
    ) -> None:
        row = {name: float(value) for name, value in values.items()}
        if preview and self.score and self._preview_is_due():
            row |= self.score(preview())
        self.checkpoint.history.append({"stage": self._stage, "step": self._step + 1, **row})
        self.track(self.checkpoint.history[-1])

    def _preview_is_due(self) -> bool:
        """Whether this is the first record in one of the `_PARTS` equal parts of a stage."""
        last = self.checkpoint.history[-1] if self.checkpoint.history else None
        if last is None or last["stage"] != self._stage:
            return True
        before, now = (step * _PARTS // self._total for step in (last["step"], self._step + 1))
        return now > before

    def _between_steps(self) -> None:
        if self.path is None:
            return
        due = time.monotonic() - self._saved_at >= self.seconds or self._stop.save_is_wanted
        # All processes must save, and stop, at the same step; between stages they cannot agree.
        due |= distributed.world_size() > 1 and self._step + 1 == self._total
        votes = torch.tensor([due, self._stop.number > 0]).long()
        due, stopping = distributed.summed(votes).tolist()
        if stopping:
            self.checkpoint.write(self.path)
            self._end(self.path)
        if due:
            try:
                self.checkpoint.write(self.path)
            except WsparseError as error:  # no reason to give up the work
                log.warning("%s; training goes on, but cannot be resumed from here", error)
            self._saved_at, self._stop.save_is_wanted = time.monotonic(), False

    def _end(self, path: Path) -> NoReturn:
        self._stop.pass_on()
        raise Interrupted(self._stop.number or signal.SIGTERM, path.parent)

    def saving_on_signals(self) -> AbstractContextManager[None]:
        """Return a context in which a signal saves and stops the run after the current step."""
        path = self.path
        if path is None:
            return nullcontext()

        def stop_unless_stepping() -> None:
            if not self._stepping:
                if distributed.world_size() == 1:
                    self.checkpoint.write(path)
                self._end(path)

        return self._stop.listening(stop_unless_stepping)
