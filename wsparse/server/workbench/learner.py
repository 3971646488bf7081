"""Training in a process of its own, so that the page neither waits for it nor crashes with it."""

import logging
import multiprocessing
import os
import shutil
import signal
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path

import torch
from tqdm import tqdm

from wsparse.api.train import train
from wsparse.corpus.sentence import BLANK, UD_LABELS, Sentence, base_label
from wsparse.errors import WsparseError
from wsparse.models.transfer.options import TransferOptions
from wsparse.server.workbench.rules import rules_of

_NICENESS = 10
_TRIES = 2  # a crash may be chance, as when the system is short of memory
# A label outside UD makes the parser forget all labels but those of the trees. That is right only
# once the trees have so many labels that the common ones are among them.
_LEAST_FOR_OWN_SCHEME = 300


@dataclass(frozen=True)
class Job:
    """What a training learns from: a sample of the text, and all that the user has given."""

    text: Sequence[Sentence]
    trees: Sequence[Sentence]
    lexicon: Path | None
    rules: str
    options: TransferOptions


class Learner:
    """A child process that trains. It starts with the first job, and again after a crash."""

    def __init__(self) -> None:
        self.process: multiprocessing.process.BaseProcess | None = None
        self._is_closed, self._starting = False, threading.Lock()

    def train(self, job: Job, folder: Path) -> list[str]:
        """Write a run folder, and return the training's warnings. This waits for it."""
        for _ in range(_TRIES):
            try:
                connection = self._connected()
                connection.send((job, folder))
                fault, warnings = connection.recv()
            except (EOFError, OSError):
                self._stop()
                continue
            if fault:
                raise WsparseError(fault)
            return warnings
        raise WsparseError("the process that trains the parser ended unexpectedly")

    def _connected(self) -> Connection:
        with self._starting:
            if self._is_closed:
                raise EOFError
            if not (self.process and self.process.is_alive()):
                context = multiprocessing.get_context("spawn")  # a fork of threads can deadlock
                self._connection, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                process.start()
                theirs.close()
                self.process = process
            return self._connection

    def _stop(self) -> None:
        with self._starting:
            if self.process:
                self.process.kill()
                self.process.join()

    def close(self) -> None:
        self._is_closed = True
        self._stop()


class _Warnings(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def _serve(connection: Connection) -> None:
    """The child's loop. It leaves a core and the first turn to the page."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(AttributeError, OSError):  # Windows has no such call
        os.nice(_NICENESS)
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a killed process would leak
    torch.set_num_threads(max(1, torch.get_num_threads() - 1))
    logging.getLogger("wsparse").addHandler(warnings := _Warnings())
    with suppress(EOFError, ConnectionError):
        while True:
            job, folder = connection.recv()
            fault, warnings.messages = "", []
            try:
                _train(job, folder)
            except (WsparseError, OSError) as error:
                fault = str(error)
            connection.send((fault, warnings.messages))


def _end_with_parent() -> None:
    """A killed server must not leave a child that writes into the project."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _train(job: Job, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    trees = job.trees
    if sum(label != BLANK for tree in trees for label in tree.labels) < _LEAST_FOR_OWN_SCHEME:
        trees = list(map(_with_universal_labels, trees))
    train(
        job.text,
        model="transfer",
        labeled=trees or None,
        lexicon=job.lexicon,
        rules=rules_of(job.rules),
        output=folder,
        **vars(job.options),
    )


def _with_universal_labels(tree: Sentence) -> Sentence:
    labels = tuple(label if base_label(label) in UD_LABELS else BLANK for label in tree.labels)
    return replace(tree, labels=labels)
