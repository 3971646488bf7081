"""Choosing which files of a folder or an archive to read, and naming the others."""

import logging
import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from wsparse.corpus.formats.notices import listed
from wsparse.errors import InputError

# A treebank's folder holds more than trees: the first of these kinds that it has is read alone.
_PREFERRED = ((".conllu", ".conllup"), (".mrg",), (".conll", ".conllx", ".conll09"))
_CORPUS_SUFFIXES = (*(x for kind in _PREFERRED for x in kind), ".psd", ".vert", ".flextext")
_COMPRESSED = re.compile(r"\.(gz|xz|bz2)$")
_PAPERWORK = "README|LICEN[SC]E|COPYING|CONTRIBUTING|MANIFEST"
# What lies beside transcripts: their recordings, and ELAN's settings and backups.
_NO_TEXT = re.compile(r"\.(wav|mp[34g]|m4a|flac|ogg|mov|avi|pfsx?|eaf\.\d{3})$")
_CLUTTER = re.compile(rf"(?i:({_PAPERWORK})(\..*)?|thumbs\.db|desktop\.ini)|({_PAPERWORK})[-_].*")

log = logging.getLogger(__name__)


def chosen_members(members: Iterable[str], container: str) -> list[str]:
    """The ones to read, in order of name."""
    members = sorted(members)
    texts = [member for member in members if not _is_clutter(member)]
    if not texts:
        only = f", only {_named(members, texts)}" if members else ""
        raise InputError(f"there is no file to read in here{only}", container)
    if clutter := set(members).difference(texts):
        log.info("%s: skipped %s", container, _named(clutter, texts))
    for suffixes in _PREFERRED:
        if kind := [text for text in texts if _plain_name(text).endswith(suffixes)]:
            if others := set(texts).difference(kind):
                message = "%s: only its %s files are read; name any of these to read it: %s"
                log.warning(message, container, suffixes[0], _named(others, kind))
            return kind
    return texts


def _plain_name(member: str) -> str:
    return _COMPRESSED.sub("", member.lower())


def _is_clutter(member: str) -> bool:
    path = PurePosixPath(member)
    if any(part.startswith((".", "__MACOSX")) and part != ".." for part in path.parts):
        return True
    if _NO_TEXT.search(member.lower()):
        return True
    is_corpus = _plain_name(member).endswith(_CORPUS_SUFFIXES)
    return not is_corpus and _CLUTTER.fullmatch(path.name) is not None


def _named(skipped: Iterable[str], read: list[str]) -> str:
    """A folder from which nothing is read stands for its files."""
    used = {folder for member in read for folder in PurePosixPath(member).parents}

    def name(member: str) -> str:
        folders = reversed(PurePosixPath(member).parents[:-1])
        return next((f"{folder}/" for folder in folders if folder not in used), member)

    return listed([repr(each) for each in sorted(set(map(name, skipped)))])
