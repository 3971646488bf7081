"""The project folder: plain files that any editor may change, even while the workbench runs."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Generic, TypeVar

from filelock import FileLock, Timeout

from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.encoding import read_text
from wsparse.corpus.formats.lexicons import Dictionary
from wsparse.corpus.formats.reading import read_text as read_sentences
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError, WsparseError, require
from wsparse.files import remove_partial_files, write_atomically
from wsparse.server.workbench import comments
from wsparse.server.workbench.treebank import (
    Conflict,
    Tree,
    Treebank,
    read_trees,
    revision_of,
    short_hash,
    spelling_of,
    unused_id,
    with_unique_ids,
)
from wsparse.server.workbench.word_list import WordList

VERSION = 1
DESCRIPTION, TEXT, TREES = "project.json", "text.conllu", "trees.conllu"
WORDS, RULES, RUN = "words.tsv", "corrections.rules", "run"
_LOCK, _ADDRESS = ".lock", ".address"
_FIRST_RULES = """\
# Rules correct the parser wherever their pattern matches. For example:
#
# rule article: d:[DET "the"] ADJ* h:NOUN weight 1000 -> det(h, d)
version 1
"""

Value = TypeVar("Value")


class WatchedFile(Generic[Value]):
    """What a file holds. It is read again whenever another program has changed the file."""

    def __init__(self, path: Path, read: Callable[[Path], Value]) -> None:
        self.path, self._read = path, read
        self._stamp: object = None

    def current_stamp(self) -> tuple[int, ...]:
        try:
            status = self.path.stat()
        except OSError:  # if it is there but unreadable, reading it says so
            return ()
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino

    @property
    def has_changed(self) -> bool:
        return self.current_stamp() != self._stamp

    def forget(self) -> None:
        """Have the next `get` read the file again."""
        self._stamp = None

    def get(self) -> Value:
        """The contents, or the error that reading them raised."""
        if (stamp := self.current_stamp()) != self._stamp:
            self._value: Value | WsparseError
            try:
                self._value = self._read(self.path)
            except WsparseError as error:
                self._value = error
            self._stamp = stamp
        return self.latest

    @property
    def latest(self) -> Value:
        """What the last `get` gave."""
        if isinstance(self._value, WsparseError):
            raise self._value.with_traceback(None)
        return self._value

    def write(self, content: str, is_known: bool = False) -> None:
        """Replace the file, unless it has changed since `get`.

        With `is_known`, the caller brings the value up to date, which is quicker than reading it.
        """
        if self.has_changed:
            raise WsparseError(f"another program has just changed {self.path.name}: try again")
        write_atomically(self.path, content)
        self._stamp = self.current_stamp() if is_known else None


def is_project(folder: Path) -> bool:
    return (folder / DESCRIPTION).is_file()


@contextmanager
def opened(folder: Path) -> Iterator["Project"]:
    """Open a project, or start one in a new or empty folder. Only one process can have it open."""
    if not is_project(folder):
        if folder.is_file() or any(not each.name.startswith(".") for each in folder.glob("*")):
            raise InputError("this is no project, nor empty: give another --project", folder)
        folder.mkdir(parents=True, exist_ok=True)
    lock, address = FileLock(folder / _LOCK), folder / _ADDRESS
    try:
        lock.acquire(blocking=False)  # the system frees it if this process is killed
    except Timeout:
        place = f" at {address.read_text(encoding='utf-8'):.60}" if address.exists() else ""
        raise InputError(f"this project is open already{place}", folder) from None
    try:
        address.unlink(missing_ok=True)
        remove_partial_files(folder)
        yield Project(folder)
    finally:
        address.unlink(missing_ok=True)
        lock.release()


class Project:
    """The files of a project. Every change is on disk before it is in memory."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        if not is_project(folder):
            write_atomically(folder / DESCRIPTION, json.dumps({"version": VERSION, "sources": {}}))
            write_atomically(folder / RULES, _FIRST_RULES)
        self.description = _description(folder / DESCRIPTION)
        self.words = WatchedFile(folder / WORDS, lambda x: WordList.of(_text_if_any(x), str(x)))
        self.rules = WatchedFile(folder / RULES, _text_if_any)
        self._text = WatchedFile(folder / TEXT, _read_text)
        self._trees = WatchedFile(folder / TREES, self._read_treebank)

    @property
    def treebank(self) -> Treebank:
        if self._text.has_changed:  # the trees must be placed in the new text
            self._trees.forget()
        return self._trees.get()

    def _read_treebank(self, path: Path) -> Treebank:
        return Treebank(self._text.get(), *read_trees(_text_if_any(path), str(path)))

    @property
    def stamp(self) -> str:
        """A hash that changes whenever one of the files does."""
        files: Sequence[WatchedFile] = (self._text, self._trees, self.words, self.rules)
        stamps = [file.current_stamp() for file in files]
        return short_hash(repr(stamps).encode())

    def describe(self, **entries: Any) -> None:
        """Change entries of `project.json`."""
        description = self.description | entries
        write_atomically(self.folder / DESCRIPTION, json.dumps(description, indent=2) + "\n")
        self.description = description

    def announce(self, url: str) -> None:
        """Leave the page's address for anyone who opens the project a second time."""
        write_atomically(self.folder / _ADDRESS, url)

    def check_unchanged(self, revisions: Mapping[str, str]) -> None:
        """Raise a `Conflict` unless the sentences with these ids still have these revisions."""
        for id, revision in revisions.items():
            if revision_of(self.treebank.sentence(id)) != revision:
                raise Conflict("this sentence has been changed elsewhere in the meantime")

    def replace(self, old: Sequence[str], new: Sequence[Sentence]) -> None:
        """Save sentences in the place of those with the `old` ids, which have just been checked.

        A new sentence that is not marked as the user's stands for the text's own.
        """
        treebank = self._trees.latest
        trees = [_as_saved(each) for each in new if comments.value_of(each, comments.SOURCES)]
        new_ids = {tree.sentence.sent_id for tree in trees}
        is_clash = len(new_ids) < len(trees) or any(id in treebank for id in new_ids - {*old})
        require(bool(old and new) and not is_clash, "each sentence needs an id of its own")
        self._trees.write(treebank.conllu_after(old, trees), is_known=True)
        treebank.replace(old, trees)

    def list_words(self, entries: Dictionary) -> None:
        """Set entries of the word list, once it is certain that they will be read back so."""
        old = self.words.get()
        text = old.text_with(*entries)
        found = WordList.of(text, WORDS).dictionary.tags
        for word, tags in entries.tags.items():
            require(found.get(word, []) == tags, f"a word list cannot hold {word!r:.40}")
        if not old.has_own_layout:  # its further columns would be lost
            name = unused_id("words.earlier", {path.stem for path in self.folder.iterdir()})
            write_atomically(self.folder / f"{name}.tsv", self.words.path.read_bytes())
        self.words.write(text)

    def add_text(self, sentences: Sequence[Sentence]) -> None:
        """Add sentences, unless they are the text's last, as after an import that was cut short."""
        treebank = self.treebank
        last = list(treebank.text.values())[-len(sentences) :]
        if [each.forms for each in last] != [each.forms for each in sentences]:
            new = with_unique_ids(sentences, treebank.used_ids()).values()
            _append(self._text, new)

    def add_trees(self, sentences: Sequence[Sentence]) -> int:
        """Add trees from elsewhere, but none of a sentence that has one. Returns how many."""
        known = set(map(spelling_of, self.treebank.own_trees()))
        new = [comments.without_own_comments(x) for x in sentences if spelling_of(x) not in known]
        _append(self._trees, new)
        return len(new)


def _description(path: Path) -> dict[str, Any]:
    try:
        description = json.loads(read_text(path))
        if description["version"] > VERSION:
            cause = f"this project has format version {description['version']}: upgrade wsparse"
            raise InputError(cause, path)
        return {**description, "sources": dict(description["sources"])}
    except (ValueError, KeyError, TypeError) as error:
        line = getattr(error, "lineno", None)
        raise InputError("this is not the description of a project", path, line) from error


def _text_if_any(path: Path) -> str:
    text = read_text(path) if path.exists() else ""
    return text.rstrip("\n") + "\n" if text else ""


def _append(file: WatchedFile, sentences: Iterable[Sentence]) -> None:
    old = _text_if_any(file.path)
    file.write(old + "\n" * bool(old) + "".join(map(format_conllu, sentences)))


def _read_text(path: Path) -> dict[str, Sentence]:
    found = read_sentences(path, format="conllu") if path.exists() else []
    return with_unique_ids([each for each in found if isinstance(each, Sentence)])


def _as_saved(sentence: Sentence) -> Tree:
    """The sentence with its lines, once it is certain that they will be read back as it."""
    block = format_conllu(sentence)
    trees, _ = read_trees(block, "this change")
    require(
        [format_conllu(x.sentence) for x in trees] == [block], "CoNLL-U cannot hold this change"
    )
    return trees[0]
