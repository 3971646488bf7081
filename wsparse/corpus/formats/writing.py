"""Writing either kind of tree: dependencies as CoNLL-U, phrases as brackets."""

import sys
from collections.abc import Iterable
from pathlib import Path

from wsparse.corpus.formats.brackets import format_brackets
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.sentence import Sentence
from wsparse.errors import InputError
from wsparse.files import replacing


def format_tree(tree: Sentence | Phrase) -> str:
    if isinstance(tree, Sentence):
        return format_conllu(tree)
    if isinstance(tree, Phrase):
        return format_brackets(tree) + "\n"
    raise InputError(f"expected a Sentence or a Phrase to write, not {tree!r:.60}")


def write_trees(trees: Sentence | Phrase | Iterable[Sentence | Phrase], path: str | Path) -> None:
    """Write in UTF-8 to `path`, which is replaced only by a whole file; `-` is standard output.

    Args:
        trees: One tree or many. Sentences are written as CoNLL-U, and phrases as brackets.
        path: The file to write.

    Example:
        >>> wsparse.write(wsparse.Phrase("NN", word="rain"), "tree.mrg")
        >>> Path("tree.mrg").read_text().strip()
        '(NN rain)'
    """
    trees = [trees] if isinstance(trees, Sentence | Phrase) else trees
    write_formatted((format_tree(tree).encode() for tree in trees), path)


def formatted(trees: Iterable[Sentence | Phrase]) -> bytes:
    return b"".join(format_tree(tree).encode() for tree in trees)


def write_formatted(content: Iterable[bytes], path: str | Path) -> None:
    """Write encoded trees to `path`, replacing it atomically; `-` is standard output."""
    if path == "-":
        sys.stdout.buffer.writelines(content)
        sys.stdout.buffer.flush()
        return
    with replacing(path) as stream:
        stream.writelines(content)
