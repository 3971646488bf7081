"""The documents behind a path: a file, a gzip file, a zip archive, a folder or standard input."""

import gzip
import io
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple
from zipfile import BadZipFile, ZipFile

from wsparse.corpus.formats.encoding import decoded_lines
from wsparse.errors import InputError

STDIN = "-"
Source = str | Path | Sequence[str | Path]

# A treebank's folder holds more than trees: the first of these kinds that it has is read alone.
_PREFERRED = ((".conllu", ".conllup"), (".mrg",), (".conll", ".conllx", ".conll09"))
_NOT_TEXT = ("readme", "license", "licence", "copying", "contributing", "manifest")


class Document(NamedTuple):
    name: str
    lines: Iterator[str]


def open_documents(source: Source, encoding: str | None = None) -> Iterator[Document]:
    """Each document stays open until the next is asked for.

    `archive.zip/part` reads the members under `part`, which may hold wildcards.
    """
    for path in [source] if isinstance(source, str | Path) else source:
        try:
            for name, stream in _streams(str(path)):
                yield Document(name, decoded_lines(stream, name, encoding))
        except OSError as error:
            raise InputError(f"cannot read: {error.strerror or error}", path) from error
        except (BadZipFile, NotImplementedError, RuntimeError) as error:
            raise InputError(f"cannot read the archive: {error}", path) from error


def _streams(name: str) -> Iterator[tuple[str, IO[bytes]]]:
    if name == STDIN:
        yield from _unpacked("<stdin>", sys.stdin.buffer, "")
        return
    path = Path(name).expanduser()
    if path.is_dir():
        files = (file.relative_to(path).as_posix() for file in path.rglob("*") if file.is_file())
        for member in _chosen(files, name):
            yield from _streams(str(path / member))
        return
    file = path if path.exists() else next((p for p in path.parents if p.is_file()), path)
    with file.open("rb") as stream:
        yield from _unpacked(
            str(file), stream, "" if file == path else path.relative_to(file).as_posix()
        )


def _unpacked(name: str, stream: IO[bytes], part: str) -> Iterator[tuple[str, IO[bytes]]]:
    magic = stream.peek(4)[:4] if hasattr(stream, "peek") else b""
    with ExitStack() as stack:
        if magic in (b"PK\x03\x04", b"PK\x05\x06"):
            archive = stack.enter_context(
                ZipFile(stream if stream.seekable() else io.BytesIO(stream.read()))
            )
            members = [member for member in archive.namelist() if not member.endswith("/")]
            if part:
                members = [m for m in members if fnmatchcase(m, part) or m.startswith(f"{part}/")]
            for member in _chosen(members, f"{name}/{part}".rstrip("/")):
                with archive.open(member) as inner:
                    yield from _unpacked(f"{name}/{member}", inner, "")
        elif part:
            raise InputError(f"this is no zip archive, so it cannot hold {part}", name)
        elif magic.startswith(b"\x1f\x8b"):
            yield name, stack.enter_context(gzip.open(stream))  # type: ignore[arg-type]
        else:
            yield name, stream


def _chosen(members: Iterable[str], container: str) -> list[str]:
    texts = [
        member
        for member in sorted(members)
        if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(member).parts)
        and not PurePosixPath(member).name.lower().startswith(_NOT_TEXT)
    ]
    if not texts:
        raise InputError("there is no file to read in here", container)
    for suffixes in _PREFERRED:
        if kind := [text for text in texts if text.lower().removesuffix(".gz").endswith(suffixes)]:
            return kind
    return texts


def name_of(source: Source) -> str:
    """A path or several, as a message names them."""
    return ", ".join(map(str, [source] if isinstance(source, str | Path) else source))
