import bz2
import gzip
import io
import lzma
import sys
import tarfile
from contextlib import suppress
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wsparse.corpus.formats.encoding import decoded_lines
from wsparse.corpus.formats.reading import read_sentences
from wsparse.errors import ConfigError, InputError

CZECH = "Dnes/ADV\nprší/VERB\n"


def zipped(members, compression=0):
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members, mode="w"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=mode) as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = [
    *(gzip.compress, bz2.compress, lzma.compress),
    lambda text: zipped({"a.gz": gzip.compress(text)}),
    lambda text: tarred({"./a": text}, "w:xz"),
    lambda text: tarred({"a.zip": zipped({"a": text}, ZIP_DEFLATED)}),
]


def words(source):
    return [form for sentence in read_sentences(source) for form in sentence.forms]


@given(
    lines=st.lists(st.text("až\u2028\x0c😀 ", min_size=1, max_size=4), max_size=5),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    chunk=st.integers(4, 9),
)
def test_lines_do_not_depend_on_where_chunks_end(lines, end, encoding, chunk):
    stream = io.BytesIO("".join(line + end for line in lines).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wsparse.corpus.formats.encoding._CHUNK_BYTES", chunk)
        assert list(decoded_lines(stream, "text")) == lines


def test_a_code_page_is_refused_until_it_is_named(read):
    with pytest.raises(InputError, match=r"input:2: byte 0x9a is not UTF-8.*--encoding"):
        read(CZECH.encode("cp1250"))
    assert read(CZECH.encode("cp1250"), encoding="cp1250") == read(CZECH)


def test_a_named_code_page_does_not_spoil_unicode_files(read):
    assert read(CZECH, encoding="cp1250") == read(CZECH.encode("utf-16"), encoding="cp1250")
    assert read(CZECH, encoding="cp1250")[1].forms == ("prší",)


@pytest.mark.parametrize("name", ["klingon", "base64"])
def test_an_unknown_encoding_is_refused(read, name):
    with pytest.raises(ConfigError, match=name):
        read(CZECH, encoding=name)


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_files_and_standard_input_may_be_packed(read, monkeypatch, pack):
    packed = pack(CZECH.encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(packed))))
    assert read(packed) == read_sentences("-") == read(CZECH)


def test_an_archive_is_read_in_order_without_its_clutter(tmp_path):
    members = {"c/b.pos": "b/X", "c/a.pos.gz": gzip.compress(b"a/X"), "d/e.pos": "e/X"}
    path = tmp_path / "x.zip"
    path.write_bytes(zipped(members | {"c/README": "About it", "__MACOSX/c/._a": "\0"}))
    assert words(path) == ["a", "b", "e"]
    assert words(path / "c") == ["a", "b"]
    assert words([path / "*/e.*", path / "c/b.pos"]) == ["e", "b"]
    assert read_sentences(path)[1].source == f"{path}/c/b.pos"
    with pytest.raises(InputError, match=r"x\.zip/f: there is no file"):
        words(path / "f")


def test_only_the_treebank_of_a_folder_is_read_and_the_rest_is_named(tmp_path, caplog):
    caplog.set_level("INFO", "wsparse")
    (tmp_path / "a.conllu").write_text("1\ta\t_\tX" + "\t_" * 6)
    (tmp_path / "a.txt").write_text("The raw text.")
    (tmp_path / "LICENSE.txt").write_text("Free.")
    (tmp_path / "manifesto.conllu").write_text("1\tb\t_\tX" + "\t_" * 6)
    (tmp_path / "empty.conllu").touch()
    assert words(tmp_path) == ["a", "b"]
    assert all(f"'{name}'" in caplog.text for name in ("a.txt", "LICENSE.txt", "empty.conllu"))


@pytest.mark.parametrize(
    "content",
    [gzip.compress(b"a/X\n" * 99)[:-9], zipped({"a": "a/X"})[:-9], b"\x7fELF\0\0\1"],
    ids=["cut gzip", "cut zip", "binary"],
)
def test_broken_and_binary_files_are_refused(read, content):
    with pytest.raises(InputError, match="input"):
        read(content)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="absent: cannot read: No such file"):
        words(tmp_path / "absent")


def test_wildcards_and_parts_of_tar_archives(tmp_path):
    (tmp_path / "[x]").mkdir()
    for name in "ba":
        (tmp_path / f"[x]/{name}.pos").write_text(f"{name}/X")
    (tmp_path / "c.tar.gz").write_bytes(tarred({"d/e": b"e/X", "d/c": b"c/X", "f": b"f/X"}, "w:gz"))
    assert words(tmp_path / "[x]/*.pos") == words(tmp_path / "**/?.pos") == ["a", "b"]
    assert words(tmp_path / "*.tar.gz/d") == ["c", "e"]
    with pytest.raises(InputError, match="no file matches"):
        words(tmp_path / "*.txt")


@pytest.mark.parametrize("pack", PACKERS)
def test_the_unpacked_size_is_limited(read, monkeypatch, pack):
    monkeypatch.setattr("wsparse.corpus.formats.archives.ALWAYS_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="over 100 times its size"):
        read(pack(b" " * 1_500_000))


def test_nesting_is_limited(read):
    content = b"a/X"
    for _ in range(9):
        content = gzip.compress(content)
    with pytest.raises(InputError, match="nested over 5 deep"):
        read(content)


def test_a_tar_archive_with_a_damaged_header_is_refused(read):
    content = tarred({"a": b"a/X", "b": b"b/X"})
    with pytest.raises(InputError, match="damaged"):
        read(content[:1030] + b"?" + content[1031:])


def test_a_spreadsheet_is_refused_with_advice(read):
    with pytest.raises(InputError, match="save it as CSV"):
        read(zipped({"[Content_Types].xml": "<Types/>"}))


@pytest.mark.parametrize("pack", PACKERS)
@given(place=st.integers(0, 700), damage=st.binary(max_size=4))
def test_damaged_archives_are_read_or_refused(read, pack, place, damage):
    content = pack(CZECH.encode())
    place %= len(content)
    with suppress(InputError):
        assert read(content[:place] + damage + content[place + len(damage) :])
