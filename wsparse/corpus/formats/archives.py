"""Unpacking gzip, bzip2, xz, zip and tar, known by their first bytes, up to a limit on size."""

import bz2
import gzip
import io
import logging
import lzma
import re
import shutil
import tarfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from fnmatch import fnmatchcase
from tempfile import TemporaryFile
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from wsparse.corpus.formats.members import chosen_members
from wsparse.errors import InputError

# Real corpora pack to between a third and a thirtieth. A file built to fill the memory does better.
ALWAYS_UNPACKED_BYTES = 100_000_000
LARGEST_RATIO = 100
DEEPEST_PACKING = 5

_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_ZIP = re.compile(rb"PK(\x03\x04|\x05\x06)")
_TAR = re.compile(rb".{257}ustar(\0| {2}\0)", re.DOTALL)
_AS_TEXT, _AS_CSV = "save it as plain text", "save it as CSV"
# Zip files that are documents, by a member that each kind has.
_OFFICE_MEMBERS = {
    "word/document.xml": f"this is a Word document: {_AS_TEXT}",
    "xl/workbook.xml": f"this is an Excel spreadsheet: {_AS_CSV}",
    "META-INF/container.xml": f"this is an EPUB book: {_AS_TEXT}",
    "META-INF/manifest.xml": f"this is an OpenDocument text or spreadsheet: {_AS_TEXT} or CSV",
    "[Content_Types].xml": f"this is an Office file or spreadsheet: {_AS_CSV} or text",
}
_RECORDING = "this is a recording: give its transcript"
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": f"this is an old Word document or Excel spreadsheet: {_AS_TEXT} or CSV",
    rb"(\xef\xbb\xbf)?\s*\{\\rtf": f"this is an RTF document: {_AS_TEXT}",
    rb"ooBinaryFile": "this is a binary file of Praat's: save the TextGrid as a text file",
    rb"(?s)RIFF....WAVE|ID3[\x02-\x04]|(OggS|fLaC)\0|\0...ftyp": _RECORDING,
    rb"%PDF-": "this is a PDF file: save its text as plain text",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "7z, RAR and Zstandard are not read: unpack it first",
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError),
    *(zlib.error, lzma.LZMAError, BadZipFile, tarfile.TarError),
)

Streams = Iterator[tuple[str, IO[bytes]]]

log = logging.getLogger(__name__)


@dataclass
class _Sizes:
    """Of one file, with all that is packed in it."""

    name: str
    packed: int = 0
    unpacked: int = 0

    def add_packed(self, count: int) -> None:
        self.packed += count

    def add_unpacked(self, count: int) -> None:
        self.unpacked += count
        if self.unpacked > max(ALWAYS_UNPACKED_BYTES, LARGEST_RATIO * self.packed):
            cause = (
                f"this unpacks to over {ALWAYS_UNPACKED_BYTES // 10**6} MB and over "
                f"{LARGEST_RATIO} times its size, which is the limit: if you trust it, unpack it"
            )
            raise InputError(cause, self.name)


class _Counted(io.RawIOBase):
    """A stream that reports how much is read from it, and names its file if it is damaged."""

    def __init__(self, stream: IO[bytes], name: str, count: Callable[[int], object]) -> None:
        self._stream, self._name, self._count = stream, name, count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            content = self._stream.read(len(buffer))
        except _DAMAGE as error:
            raise InputError(f"cannot read: {error}", self._name) from error
        self._count(len(content))
        buffer[: len(content)] = content
        return len(content)


def unpacked(name: str, stream: IO[bytes], size: int, part: str = "") -> Streams:
    """The plain files in `stream`, or those under `part`. The `size` of a pipe is 0."""
    sizes = _Sizes(name, size)
    if not size:
        stream = io.BufferedReader(_Counted(stream, name, sizes.add_packed))
    try:
        yield from _unpacked(name, stream, part, sizes, 0)
    except _DAMAGE as error:
        raise InputError(f"cannot read the archive: {error}", name) from error


def _unpacked(name: str, stream: Any, part: str, sizes: _Sizes, depth: int) -> Streams:
    def inside(name: str, content: Any, part: str, count: Callable[[int], object]) -> Streams:
        with content:
            counted = io.BufferedReader(_Counted(content, name, count))
            yield from _unpacked(name, counted, part, sizes, depth + 1)

    if depth > DEEPEST_PACKING:
        raise InputError(f"archives are nested over {DEEPEST_PACKING} deep", sizes.name)
    start = stream.peek(tarfile.BLOCKSIZE)
    for magic, opened in _COMPRESSIONS.items():
        if re.match(magic, start):
            yield from inside(name, opened(stream), part, sizes.add_unpacked)
            return
    for magic, cause in _REFUSED.items():
        if re.match(magic, start):
            raise InputError(cause, name)
    if not (_ZIP.match(start) or _TAR.match(start)):
        if part:
            raise InputError(f"this is no zip or tar archive, so it cannot hold {part}", name)
        yield name, stream
        return
    with ExitStack() as stack:
        if not stream.seekable():
            shutil.copyfileobj(stream, stream := stack.enter_context(TemporaryFile()))
            stream.seek(0)
        members = _zip_members if _ZIP.match(start) else _tar_members
        for member, content in members(name, stream, part, sizes):
            yield from inside(f"{name}/{member}", content, "", int)


def _zip_members(name: str, stream: IO[bytes], part: str, sizes: _Sizes) -> Streams:
    with ZipFile(stream) as archive:
        for member, cause in _OFFICE_MEMBERS.items():
            if member in archive.namelist():
                raise InputError(cause, name)
        files = [(x.filename, x) for x in archive.infolist() if not x.filename.endswith("/")]
        chosen = _chosen(files, name, part)
        sizes.add_unpacked(sum(info.file_size for _, info in chosen))  # no more than this is read
        for member, info in chosen:
            yield member, archive.open(info)


def _tar_members(name: str, stream: IO[bytes], part: str, sizes: _Sizes) -> Streams:
    with tarfile.open(fileobj=stream, mode="r:") as archive:
        files = []
        for info in archive:
            if info.size < 0:
                raise InputError("cannot read the archive: it is damaged", name)
            if info.isfile() and not info.issparse():
                files.append((info.name.removeprefix("./"), info))
            elif not info.isdir():
                log.warning("%s: skipped %r, which is a link or a special file", name, info.name)
        stream.seek(archive.offset)
        if stream.read(tarfile.BLOCKSIZE).strip(b"\0"):  # tarfile stops quietly at a bad header
            raise InputError("cannot read the archive: it is damaged or cut short", name)
        for member, info in _chosen(files, name, part):
            yield member, archive.extractfile(info)  # type: ignore[misc]


def _chosen(files: Iterable[tuple[str, Any]], name: str, part: str) -> list[tuple[str, Any]]:
    """A member that `part` names in full is read whatever it is called."""
    files = sorted(files, key=lambda file: file[0])
    if named := [file for file in files if file[0] == part]:
        return named
    under = (x for x, _ in files if not part or fnmatchcase(x, part) or x.startswith(f"{part}/"))
    chosen = set(chosen_members(under, f"{name}/{part}".rstrip("/")))
    return [file for file in files if file[0] in chosen]
