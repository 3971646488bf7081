"""An open project with its parser: what all the page's operations share."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from wsparse.core.beliefs import Analysis
from wsparse.corpus.sentence import Sentence
from wsparse.errors import require
from wsparse.models.transfer.options import TransferOptions
from wsparse.server.workbench.drafts import Drafter
from wsparse.server.workbench.learning import PAUSE, Learning
from wsparse.server.workbench.project import Project
from wsparse.server.workbench.word_list import Concordance


class Workbench:
    """Requests run on many threads, and take turns at the project through `locked`."""

    def __init__(
        self, project: Project, options: TransferOptions | None = None, pause: float = PAUSE
    ) -> None:
        self.project, self.lock = project, threading.RLock()
        options = options or TransferOptions(encoder=project.description.get("encoder"))
        self.learning = Learning(project, self.lock, options, pause)
        self.ranking: tuple[Drafter | None, list[str]] = (None, [])  # its order of doubt
        self._indexed: tuple[object, Concordance] | None = None

    def close(self) -> None:
        self.learning.close()

    @contextmanager
    def locked(self) -> Iterator[Project]:
        """Have the project to oneself, once there is a parser."""
        self.learning.wait_until_ready()
        with self.lock:
            yield self.project

    @property
    def concordance(self) -> Concordance:
        text = self.project.treebank.text
        if not self._indexed or self._indexed[0] is not text:
            self._indexed = text, Concordance(list(text.values()))
        return self._indexed[1]

    def drafts(self, sentences: Sequence[Sentence]) -> Analysis:
        """Complete the sentences around the user's annotation and the arcs of their file."""
        given = list(map(self.project.treebank.with_file_arcs, sentences))
        return self.learning.drafter().drafts(given, self.learning.known_tags())


class Fields:
    """The fields of a request, each checked for its type as it is read."""

    def __init__(self, values: Any) -> None:
        require(isinstance(values, dict), "a request is a JSON object")
        self.values: dict[str, Any] = values

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def get(self, name: str, kind: type, default: Any = None) -> Any:
        value = self.values.get(name, default)
        require(type(value) is kind, f"the request needs a {kind.__name__} as its `{name}`")
        return value

    def items(self, name: str, kind: type, default: list[Any] | None = None) -> list[Any]:
        values = self.get(name, list, default)
        require(all(type(x) is kind for x in values), f"`{name}` is a list of {kind.__name__}")
        return values

    def strings(self, name: str) -> dict[str, str]:
        values = self.get(name, dict, {})
        require(all(type(x) is str for x in values.values()), f"`{name}` has strings as its values")
        return values
