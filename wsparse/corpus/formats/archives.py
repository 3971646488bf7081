"""Unpacking compressed files and archives, and choosing what to read in an archive or a folder."""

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
from pathlib import PurePosixPath
from tempfile import TemporaryFile
from typing import IO, Any
from zipfile import BadZipFile, ZipFile

from wsparse.corpus.formats.notices import listed
from wsparse.errors import InputError

# Real corpora compress 3 to 30 times. A far higher ratio is the sign of a decompression bomb.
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
# Office documents and e-books are zip files too. Each kind is recognised by one of its members.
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
_READ_ERRORS = (
    *(OSError, EOFError, ValueError, RuntimeError, OverflowError),
    *(zlib.error, lzma.LZMAError, BadZipFile, tarfile.TarError),
)

# A treebank's folder holds more than trees: the first of these kinds that it has is read alone.
_PREFERRED = ((".conllu", ".conllup"), (".mrg",), (".conll", ".conllx", ".conll09"))
_CORPUS_SUFFIXES = (*(x for kind in _PREFERRED for x in kind), ".psd", ".vert", ".flextext")
_COMPRESSED = re.compile(r"\.(gz|xz|bz2)$")
_DOC_NAMES = "README|LICEN[SC]E|COPYING|CONTRIBUTING|MANIFEST"
# Files that are kept beside transcripts: their recordings, and ELAN's settings and backups.
_NO_TEXT = re.compile(r"\.(wav|mp[34g]|m4a|flac|ogg|mov|avi|pfsx?|eaf\.\d{3})$")
_IGNORED = re.compile(rf"(?i:({_DOC_NAMES})(\..*)?|thumbs\.db|desktop\.ini)|({_DOC_NAMES})[-_].*")

Streams = Iterator[tuple[str, IO[bytes]]]

log = logging.getLogger(__name__)


@dataclass
class _Sizes:
    """The packed and unpacked bytes of one file, counted to enforce the limit on unpacking."""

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
        except _READ_ERRORS as error:
            raise InputError(f"cannot read: {error}", self._name) from error
        self._count(len(content))
        buffer[: len(content)] = content
        return len(content)


def unpacked(name: str, stream: IO[bytes], size: int, part: str = "") -> Streams:
    """Yield the name and stream of each file in `stream`, or of those under the path `part`.

    Gzip, bzip2, xz, zip and tar are recognised by their first bytes. The `size` of a pipe is 0.
    """
    sizes = _Sizes(name, size)
    if not size:
        stream = io.BufferedReader(_Counted(stream, name, sizes.add_packed))
    try:
        yield from _unpacked(name, stream, part, sizes, 0)
    except _READ_ERRORS as error:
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
    """The members to read. One that `part` names in full is read whatever it is called."""
    files = sorted(files, key=lambda file: file[0])
    if named := [file for file in files if file[0] == part]:
        return named
    under = (x for x, _ in files if not part or fnmatchcase(x, part) or x.startswith(f"{part}/"))
    chosen = set(chosen_members(under, f"{name}/{part}".rstrip("/")))
    return [file for file in files if file[0] in chosen]


def chosen_members(members: Iterable[str], container: str) -> list[str]:
    """The files of a folder or an archive to read, sorted by name. The others are logged."""
    members = sorted(members)
    texts = [member for member in members if not _is_ignored(member)]
    if not texts:
        only = f", only {_listed_skipped(members, texts)}" if members else ""
        raise InputError(f"there is no file to read in here{only}", container)
    if ignored := set(members).difference(texts):
        log.info("%s: skipped %s", container, _listed_skipped(ignored, texts))
    for suffixes in _PREFERRED:
        if kind := [text for text in texts if _plain_name(text).endswith(suffixes)]:
            if others := set(texts).difference(kind):
                message = "%s: only its %s files are read; name any of these to read it: %s"
                log.warning(message, container, suffixes[0], _listed_skipped(others, kind))
            return kind
    return texts


def _plain_name(member: str) -> str:
    return _COMPRESSED.sub("", member.lower())


def _is_ignored(member: str) -> bool:
    path = PurePosixPath(member)
    if any(part.startswith((".", "__MACOSX")) and part != ".." for part in path.parts):
        return True
    if _NO_TEXT.search(member.lower()):
        return True
    is_corpus = _plain_name(member).endswith(_CORPUS_SUFFIXES)
    return not is_corpus and _IGNORED.fullmatch(path.name) is not None


def _listed_skipped(skipped: Iterable[str], read: list[str]) -> str:
    """List the skipped files for a message. A wholly skipped folder is named in their place."""
    used = {folder for member in read for folder in PurePosixPath(member).parents}

    def name(member: str) -> str:
        folders = reversed(PurePosixPath(member).parents[:-1])
        return next((f"{folder}/" for folder in folders if folder not in used), member)

    return listed([repr(each) for each in sorted(set(map(name, skipped)))])
