"""Bracketed trees, as in the Penn Treebank."""

import re
from collections.abc import Iterator
from dataclasses import replace

from wsparse.corpus.phrases import TOP, Phrase
from wsparse.corpus.sources import Document, Source, open_documents
from wsparse.errors import InputError

DEEPEST_BRACKET = 150
_TOKEN = re.compile(r"[()]|(?:\\[()](?=.*\))|[^ \t()])+")
_ESCAPES = {"(": "-LRB-", ")": "-RRB-", " ": "\u00a0", "\t": "\u00a0"}


def read_phrases(source: Source, encoding: str | None = None) -> list[Phrase]:
    trees = [tree for each in open_documents(source, encoding) for tree in parse_brackets(each)]
    if not trees:
        raise InputError("there is no tree here", str(source))
    return trees


def parse_brackets(document: Document) -> Iterator[Phrase]:
    open_nodes: list[list[str | Phrase]] = []
    first_line = 0
    for number, line in enumerate(document.lines, 1):
        if not open_nodes and (line.startswith(("*x*", "#", "<")) or line.isspace()):
            continue  # the headers of Penn's files, comments and markup
        for token in _TOKEN.findall(line):
            if token == "(":
                first_line = first_line if open_nodes else number
                open_nodes.append([])
                if len(open_nodes) > DEEPEST_BRACKET:
                    cause = f"brackets are nested over {DEEPEST_BRACKET} deep: is a ')' missing?"
                    raise InputError(cause, document.name, first_line)
            elif not open_nodes:
                raise InputError(f"{token!r} stands outside any tree", document.name, number)
            elif token != ")":
                open_nodes[-1].append(token)
            else:
                node = _node(open_nodes.pop(), not open_nodes, document.name, number)
                if open_nodes:
                    open_nodes[-1].append(node)
                    continue
                if node.label not in (TOP, "TOP", "S1") or not node.children:
                    node = Phrase(TOP, (node,))
                if not node.words():
                    raise InputError("this tree has no words", document.name, first_line)
                yield replace(node, label=TOP, source=document.name, line=first_line)
    if open_nodes:
        raise InputError("this tree is never closed: a ')' is missing", document.name, first_line)


def _node(items: list[str | Phrase], outermost: bool, source: str, line: int) -> Phrase:
    texts = [item for item in items if isinstance(item, str)]
    children = tuple(item for item in items if isinstance(item, Phrase))
    if len(texts) == 2 and not children:
        return Phrase(texts[0], word=re.sub(r"\\([()])", r"\1", texts[1]))
    if children and ((len(texts) == 1 and items[0] is texts[0]) or (outermost and not texts)):
        return Phrase(texts[0] if texts else TOP, children)
    if children and not texts:
        raise InputError(
            "a bracket has no label: is a ')' missing in an earlier tree?", source, line
        )
    raise InputError(
        f"expected (TAG word) or (LABEL (...)), found ({' '.join(texts)})", source, line
    )


def format_brackets(tree: Phrase) -> str:
    """The tree on one line. Brackets in words become -LRB- and -RRB-, and spaces no-break ones."""
    inside = " ".join(map(format_brackets, tree.children)) or _escaped(tree.word)
    return f"({_escaped(tree.label)} {inside})"


def _escaped(text: str) -> str:
    return text.translate(str.maketrans(_ESCAPES))
