"""Opening the documents at a path: a file, an archive, a folder, a wildcard or standard input."""

import errno
import glob
import logging
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Self

from wsparse.corpus.formats.archives import Streams, chosen_members, unpacked
from wsparse.corpus.formats.encoding import decoded_lines
from wsparse.corpus.formats.notices import Notices, reported_notices
from wsparse.errors import InputError

STDIN = "-"
Source = str | Path | Sequence[str | Path]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Document:
    """One input file: its name, its lines, which can be read once, and the warnings about it."""

    name: str
    lines: Iterator[str]
    notices: Notices = field(default_factory=Notices)

    @classmethod
    def of_text(cls, name: str, text: str, notices: Notices | None = None) -> Self:
        """A document of a string, whose lines may end in any of the usual ways."""
        lines = re.split(r"\r\n?|\n", text.removesuffix("\n"))
        return cls(name, iter(lines), notices or Notices())

    def note(self, cause: str, line: int = 0, example: str = "") -> None:
        """Tell the user, once all is read, of something left out, changed or guessed."""
        self.notices.add(cause, self.name, line, example)

    def peek(self, count: int) -> tuple[list[str], Self]:
        """The first lines, more if all are blank or comments, and a copy that is still unread."""
        start: list[str] = []
        while more := list(islice(self.lines, count)):
            start += more
            if any(line.strip() and line[0] != "#" for line in more):
                break
        return start, replace(self, lines=chain(start, self.lines))


def open_documents(
    source: Source, encoding: str | None = None, notices: Notices | None = None
) -> Iterator[Document]:
    """Yield a document for each file of `source`. Each stays open until the next is asked for.

    `archive.zip/part` reads the members under `part`, which may hold wildcards. The documents'
    notices are reported at the end, unless the caller collects them in `notices`.
    """
    with nullcontext(notices) if notices else reported_notices() as notices:
        for path in _paths(source):
            try:
                for name, stream in _streams(str(path)):
                    yield Document(name, decoded_lines(stream, name, encoding), notices)
            except OSError as error:
                cause = f"cannot read: {error.strerror or error}"
                raise InputError(cause, error.filename or path) from error


def check_exists(source: Source) -> None:
    """Refuse a path at which there is nothing, without opening any that may be a pipe."""
    for name in map(str, _paths(source)):
        path = Path(os.path.expanduser(name))  # noqa: PTH111 (as in `_streams`)
        is_special = name == STDIN or glob.has_magic(name) or any(map(Path.is_file, path.parents))
        if not (is_special or path.exists()):
            raise InputError(f"cannot read: {os.strerror(errno.ENOENT)}", path)


def name_of(source: Source) -> str:
    """A path or several, as a message names them."""
    return ", ".join(map(str, _paths(source)))


def _paths(source: Source) -> Sequence[str | Path]:
    return [source] if isinstance(source, str | Path) else source


def _streams(name: str) -> Streams:
    if name == STDIN:
        yield from unpacked("<stdin>", sys.stdin.buffer, 0)
        return
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (pathlib fails on a file named ~draft)
    if path.is_dir():
        for member in chosen_members(_files_under(path), name):
            yield from _streams(str(path / member))
        return
    file = path if path.exists() else next((p for p in path.parents if p.is_file()), path)
    if not file.exists() and glob.has_magic(name):
        for match in _matches(path):
            yield from _streams(str(match))
        return
    with file.open("rb") as stream:
        part = "" if file == path else path.relative_to(file).as_posix()
        yield from unpacked(str(file), stream, file.stat().st_size, part)


def _files_under(folder: Path) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise error

    for parent, folders, files in os.walk(folder, onerror=refuse):
        for path in (Path(parent, name) for name in (*folders, *files)):
            if path.is_file():
                yield path.relative_to(folder).as_posix()
            elif path.is_symlink() or not path.is_dir():
                log.warning("skipped %r, which is a link or a special file", str(path))


def _matches(pattern: Path) -> list[Path]:
    """The paths that a shell wildcard matches. The end of the pattern may lie inside archives."""
    root = next(folder for folder in pattern.parents if folder.is_dir())
    whole = pattern.relative_to(root)
    for start in (whole, *whole.parents[:-1]):
        found = [root / x for x in glob.glob(str(start), root_dir=root, recursive=True)]  # noqa: PTH207
        if start != whole or "**" in whole.parts:
            found = [path for path in found if path.is_file()]
        if found := [
            x / whole.relative_to(start) for x in found if start == whole or _is_packed(x)
        ]:
            return sorted(found)
    raise InputError("no file matches this pattern", pattern)


def _is_packed(path: Path) -> bool:
    return not {".zip", ".tar", ".tgz", ".txz", ".tbz2"}.isdisjoint(path.suffixes)
