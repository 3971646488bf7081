"""Timing whole commands against each other on a machine whose pace drifts.

The sides take turns of a few seconds, and each is stopped while another runs. So each has all the
cores to itself, and a slow minute meets them all.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

_TURN_SECONDS = 2.0
_LOOK_SECONDS = 0.01


@dataclass
class Side:
    """Commands that run at once. Give a slower side a larger `share`, so that all end together."""

    commands: Sequence[Sequence[str | Path]]  # the arguments of Python
    share: float = 1.0
    settings: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None
    seconds: float = 0.0
    peak_megabytes: float = 0.0  # of its largest process
    _running: list[subprocess.Popen] | None = None

    def take_turn(self) -> bool:
        """Returns whether there is work left."""
        start = time.perf_counter()
        if self._running is None:
            self._running = list(map(self._start, self.commands))
        self.signal(signal.SIGCONT)
        while self._running and time.perf_counter() < start + self.share * _TURN_SECONDS:
            time.sleep(_LOOK_SECONDS)
            self._running = [each for each in self._running if not self._has_ended(each)]
        self.signal(signal.SIGSTOP)
        self.seconds += time.perf_counter() - start
        return bool(self._running)

    def signal(self, number: int) -> None:
        for process in self._running or ():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, number)

    def _start(self, command: Sequence[str | Path]) -> subprocess.Popen:
        return subprocess.Popen(
            [sys.executable, *command],
            env=os.environ | {"TQDM_DISABLE": "1", **self.settings},
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )

    def _has_ended(self, process: subprocess.Popen) -> bool:
        ended, process_status, usage = os.wait4(process.pid, os.WNOHANG)
        if ended:
            process.returncode = process_status
            if process_status:
                sys.exit(f"this command failed: {process.args}")
            units = 2**20 if sys.platform == "darwin" else 2**10
            self.peak_megabytes = max(self.peak_megabytes, usage.ru_maxrss / units)
        return bool(ended)


def run_in_turns(*sides: Side) -> None:
    waiting = list(sides)
    try:
        while waiting:
            waiting = [side for side in waiting if side.take_turn()]
    finally:
        for side in sides:
            side.signal(signal.SIGKILL)
