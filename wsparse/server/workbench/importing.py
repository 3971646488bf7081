"""Bringing a user's files into a project: texts, which are split into words, a list, and trees."""

import hashlib
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from wsparse.corpus.formats.lexicons import Dictionary, read_dictionary
from wsparse.corpus.formats.reading import read_text
from wsparse.corpus.segments import Segment, split_segments
from wsparse.corpus.sentence import UNIVERSAL_TAGS, Sentence
from wsparse.corpus.tag_map import load_tag_map
from wsparse.corpus.trees import checked_trees
from wsparse.corpus.typos import without_false_roots
from wsparse.errors import InputError, require
from wsparse.memory import collector_paused
from wsparse.server.workbench import comments, project
from wsparse.server.workbench.editing import with_own_text
from wsparse.server.workbench.project import Project
from wsparse.tagging.tokenizer.tokenizer import Tokenizer
from wsparse.training.tasks.inputs import as_examples

_SUFFIX = ".wsparse"
_LONG_TEXT = 1_000_000  # characters, which take some seconds to split

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sources:
    """The files that the user named, and the options of `iter_text` for reading them."""

    texts: Sequence[str] = ()
    lexicon: str | None = None
    labeled: str | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [name for name in (*self.texts, self.lexicon, self.labeled) if name]


class _Contents(NamedTuple):
    text: list[Sentence]
    words: Dictionary
    trees: list[Sentence]


@contextmanager
def project_for(sources: Sources, folder: str | None = None) -> Iterator[Project]:
    """Open the project of these files, and add those that it lacks.

    Without a `folder`, it is beside the first text, unless that is a project itself.
    """
    first, is_named = Path(sources.texts[0]), bool(folder)
    if project.is_project(first):
        require(not folder, f"{first} is a project, so give no --project")
        sources, place, is_named = replace(sources, texts=sources.texts[1:]), first, True
    else:
        place = Path(folder).expanduser() if folder else _beside(first)
    # Bad input is to leave no new folder behind.
    contents = None if project.is_project(place) else _read(sources, None)
    with project.opened(place) as opened:
        known = opened.description["sources"]
        new = _not_yet_in(opened, sources)
        if known and not is_named and sources.texts[0] in new.texts:
            raise InputError(
                f"this is the project of another text than {first}: give --project", place
            )
        _add(opened, new, contents or _read(new, opened))
        if not opened.treebank.ids:
            raise InputError("this project has no text: name a file after it", place)
        opened.words.get()  # an error in it is reported now, and not on the page
        yield opened


def _beside(text: Path) -> Path:
    """The usual folder for a text's project. A wildcard or standard input has no name to give."""
    if not text.exists():
        return Path(f"project{_SUFFIX}")
    return (text.resolve() if text.is_dir() else text).with_suffix(_SUFFIX)


def _not_yet_in(opened: Project, sources: Sources) -> Sources:
    """The sources that the project has neither by name nor, under another name, by content."""
    known, new = opened.description["sources"], set()
    for source in sources.names:
        name, digest = _name_from(opened.folder, source), _digest(source)
        if digest and digest in known.values():
            continue
        if name not in known or source not in sources.texts:
            new.add(source)
        elif digest:
            log.warning("%s has changed, but the project goes on with its own copy", source)
        else:
            log.warning("the project has its own copy of %s, which is not read again", source)
    lexicon, labeled = (x if x in new else None for x in (sources.lexicon, sources.labeled))
    return Sources([x for x in sources.texts if x in new], lexicon, labeled, sources.reading)


def _read(sources: Sources, opened: Project | None) -> _Contents:
    reading, words, trees = sources.reading, Dictionary({}, {}), []
    if sources.lexicon:
        tag_map = load_tag_map(reading["tag_map"]) if reading.get("tag_map") else None
        words = read_dictionary(sources.lexicon, reading.get("encoding"), UNIVERSAL_TAGS, tag_map)
    if sources.labeled:
        options = {name: reading.get(name) for name in ("encoding", "tag_map")}
        trees = without_false_roots(as_examples(sources.labeled, **options))
        trees = checked_trees(trees, partial=True)
    if not sources.texts:
        return _Contents([], words, trees)
    with collector_paused():
        items = read_text(list(sources.texts), **reading)
        plain = "".join(each.text for each in items if isinstance(each, Segment))
        if len(plain) > _LONG_TEXT:
            log.info("splitting the text into sentences and words, which is done only once")
        examples = [*trees, *(opened.treebank.own_trees() if opened else ())] if plain else []
        listed = [*words.tags, *words.glosses]
        listed += opened.words.get().dictionary.tags if opened else ()
        tokenizer = Tokenizer.learn(examples, plain, listed)
        text = list(map(_as_text, split_segments(items, tokenizer.split)))
    if not text:
        raise InputError("there is no sentence here", sources.texts[0])
    return _Contents(text, words, trees)


def _as_text(sentence: Sentence) -> Sentence:
    lines = "\n".join(comments.comments_of(sentence))
    if "wsparse_" in lines:  # it is from another project
        sentence = comments.without_own_comments(sentence)
    return sentence if sentence.number or "# text =" in lines else with_own_text(sentence)


def _add(opened: Project, sources: Sources, contents: _Contents) -> None:
    if contents.text:
        opened.add_text(contents.text)
    if any(contents.words):  # what the user has listed in the project outranks the file
        own = opened.words.get().dictionary.tags
        tags = {word: tags for word, tags in contents.words.tags.items() if word not in own}
        opened.list_words(Dictionary(tags, contents.words.glosses))
    if contents.trees and (left := len(contents.trees) - opened.add_trees(contents.trees)):
        log.warning("%s: left out %d trees, as the project has its own", sources.labeled, left)
    if added := {_name_from(opened.folder, each): _digest(each) for each in sources.names}:
        opened.describe(sources=opened.description["sources"] | added)


def _name_from(folder: Path, source: str) -> str:
    """The path from the project to a file, which stays true when both are moved."""
    try:
        return Path(os.path.relpath(source, folder)).as_posix()
    except ValueError:  # it is on another drive
        return Path(source).absolute().as_posix()


def _digest(source: str) -> str:
    """The hash of a file. A folder, a wildcard or standard input has none."""
    if not Path(source).is_file():
        return ""
    with Path(source).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
