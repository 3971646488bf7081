"""Signals that ask a run to stop, turned into a checkpoint between two steps."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Slurm kills a job 30 seconds after its warning. A longer step is given up, to requeue in time.
REQUEUE_GRACE_SECONDS = 15.0


class StopRequests:
    """Records Ctrl-C and SIGTERM as requests to save and stop. A second Ctrl-C stops at once.

    submitit has its own protocol: a job outlives SIGTERM, and requeues itself on the signal that
    follows, SIGUSR2 as a rule. There SIGTERM asks only to save, and the other signal is passed on
    once the run has saved.
    """

    def __init__(self) -> None:
        self.number = 0  # of the signal that asked to stop; the run polls it between steps
        self.save_is_wanted = False
        self._submitit_handlers: dict[int, Any] = {}
        self._grace: threading.Timer | None = None

    @contextmanager
    def listening(self, on_request: Callable[[], None]) -> Iterator[None]:
        """Handle signals in this context, calling `on_request` at the first request to stop."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def handle(number: int, frame: object) -> None:
            is_for_submitit = number in self._submitit_handlers
            if is_for_submitit and number == signal.SIGTERM:
                self.save_is_wanted = True
                return
            is_first, self.number = not self.number, number
            if is_first:
                on_request()
                if is_for_submitit:
                    self._repeat_after_grace(number)
            elif number == signal.SIGINT:
                raise KeyboardInterrupt
            else:
                self.pass_on()

        self._submitit_handlers = _submitit_handlers()
        numbers = {signal.SIGINT, signal.SIGTERM, *self._submitit_handlers}
        earlier = {number: signal.signal(number, handle) for number in numbers}
        try:
            yield
        finally:
            if self._grace:
                self._grace.cancel()
            for number, handler in earlier.items():
                signal.signal(number, handler)

    def pass_on(self) -> None:
        """If the request was submitit's, let it requeue the job, which ends this process."""
        if handler := self._submitit_handlers.get(self.number):
            if self._grace:
                self._grace.cancel()
            handler(self.number, None)

    def _repeat_after_grace(self, number: int) -> None:
        self._grace = threading.Timer(REQUEUE_GRACE_SECONDS, signal.raise_signal, [number])
        self._grace.start()


def _submitit_handlers() -> dict[int, Any]:
    names = ("SIGTERM", "SIGUSR1", "SIGUSR2")  # Windows has only the first
    handlers = {each.value: signal.getsignal(each) for each in signal.Signals if each.name in names}
    return {
        number: handler
        for number, handler in handlers.items()
        if callable(handler) and getattr(handler, "__module__", "").startswith("submitit.")
    }
