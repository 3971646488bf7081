"""Decoding bytes into lines. Encodings, byte-order marks and line ends are handled only here."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import IO

from wsparse.errors import ConfigError, InputError

_CHUNK_BYTES = 1 << 18
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]{,100}encoding=["']([\w-]+)""")
_ENCODING_ADVICE = "name its encoding, as in --encoding cp1250 or data.encoding=cp1250"


def decoded_lines(
    stream: IO[bytes], name: str, encoding: str | None = None, advice: str = _ENCODING_ADVICE
) -> Iterator[str]:
    """The lines without their ends, which are LF, CRLF or CR. U+2028 can be part of a word."""
    return chain.from_iterable(_line_batches(stream, name, encoding, advice))


def read_text(path: Path) -> str:
    """The text of a file that is in UTF-8, or that shows its encoding, as by a byte-order mark."""
    try:
        with path.open("rb") as stream:
            return "\n".join(decoded_lines(stream, str(path), advice="save it as UTF-8"))
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", path) from error


def _encoding_of(start: bytes, named: str | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if named:
        try:
            "".encode(named)
        except LookupError:
            raise ConfigError(f"there is no text encoding named {named}") from None
        # One option covers all the files of a command, and some may be wsparse's own output.
        if not _is_utf8_beyond_ascii(start):
            return codecs.lookup(named).name
    if declared := _XML_DECLARATION.match(start):
        with suppress(LookupError, UnicodeError):
            name = declared[1].decode()
            if "<?xml".encode(name) == b"<?xml" and not _is_utf8_beyond_ascii(start):
                return codecs.lookup(name).name
    # Tags and separators are ASCII, so UTF-16 shows by its zero bytes even without a mark.
    even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > len(start[:2000]) / 20 + 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _is_utf8_beyond_ascii(start: bytes) -> bool:
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(start).isascii()
    except UnicodeDecodeError:
        return False


def _line_batches(
    stream: IO[bytes], name: str, named: str | None, advice: str
) -> Iterator[list[str]]:
    def read() -> bytes:
        try:
            return stream.read(_CHUNK_BYTES)
        except OSError as error:
            raise InputError(f"cannot read: {error}", name) from error

    chunk, line, held = read(), 1, ""
    unfinished: list[str] = []  # the pieces of a line that is longer than a chunk
    encoding = _encoding_of(chunk, named)
    decoder = codecs.getincrementaldecoder(encoding)()
    while True:
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].decode(encoding, "replace").count("\n")
            cause = f"byte 0x{error.object[error.start]:02x} is not {encoding.upper()}: {advice}"
            raise InputError(cause, name, line) from None
        if "\0" in text:
            raise InputError(
                "this is not a text file", name, line + text.count("\n", 0, text.index("\0"))
            )
        if chunk and not held and "\n" not in text and "\r" not in text:
            unfinished.append(text)
            chunk = read()
            continue
        text = "".join(unfinished) + held + text
        held = "\r" if chunk and text.endswith("\r") else ""  # its LF may be in the next chunk
        text = text.removesuffix(held)
        if "\ufeff" in text:  # files that were joined leave their marks at the starts of lines
            text = re.sub("(?<![^\r\n])\ufeff+", "", text)
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        lines = (text if chunk else text.removesuffix("\x1a")).split("\n")  # DOS's end of file
        if not chunk:
            yield lines if lines[-1] else lines[:-1]
            return
        unfinished = [lines.pop()]
        line += len(lines)
        yield lines
        chunk = read()
