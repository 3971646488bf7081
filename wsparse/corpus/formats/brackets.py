"""Bracketed trees, as in the Penn Treebank."""

import re
from collections.abc import Iterator

from wsparse.corpus.formats.sources import Document, Source, open_documents
from wsparse.corpus.phrases import EMPTY_TAG, TOP, Phrase
from wsparse.errors import InputError

DEEPEST_BRACKET = 200
# A backslash escapes a bracket, unless that is the last ")" of its line.
_TOKEN = re.compile(r"[()]|(?:[^ \t\f()\\]+|\\(?:\(|\)(?=[^)]*\)))?)+")
_ESCAPED = re.compile(r"\\([()])")
_ESCAPES = str.maketrans({"(": "-LRB-", ")": "-RRB-"} | dict.fromkeys(" \t\f\r\n", "\u00a0"))
_TOP_LABELS = (TOP, "TOP", "S1")


def read_phrases(source: Source, encoding: str | None = None) -> list[Phrase]:
    trees = [tree for each in open_documents(source, encoding) for tree in parse_brackets(each)]
    if not trees:
        raise InputError("there is no tree here", str(source))
    return trees


def parse_brackets(document: Document) -> Iterator[Phrase]:
    open_nodes: list[list[str | Phrase]] = []
    first_line = 0
    for number, line in enumerate(document.lines, 1):
        if not open_nodes and (line.lstrip().startswith(("*x*", "#", "<")) or line.isspace()):
            continue  # the headers of Penn's files, comments and markup
        for token in _TOKEN.findall(line):
            if token == "(":
                first_line = first_line if open_nodes else number
                open_nodes.append([])
                if len(open_nodes) > DEEPEST_BRACKET:
                    cause = f"brackets are nested over {DEEPEST_BRACKET} deep: is a ')' missing?"
                    raise InputError(cause, document.name, first_line)
            elif not open_nodes:
                hint = "is it one too many" if token == ")" else "is this a file of bracketed trees"
                cause = f"{token[:30]!r} stands outside any tree: {hint}?"
                raise InputError(cause, document.name, number)
            elif token != ")":
                open_nodes[-1].append(token)
            else:
                node = _node(open_nodes.pop(), not open_nodes, document.name, number)
                if open_nodes:
                    open_nodes[-1].append(node)
                else:
                    yield _tree(node, document.name, first_line)
    if open_nodes:
        raise InputError("this tree is never closed: a ')' is missing", document.name, first_line)


def _tree(node: Phrase, source: str, line: int) -> Phrase:
    """One `ROOT` on top, however many outer brackets the file has."""
    children: tuple[Phrase, ...] = (node,)
    while len(children) == 1 and children[0].label in _TOP_LABELS and children[0].children:
        children = children[0].children
    if all(leaf.label == EMPTY_TAG for leaf in node.leaves()):
        raise InputError("this tree has no words", source, line)
    return Phrase(TOP, children, source=source, line=line)


def _node(items: list[str | Phrase], outermost: bool, source: str, line: int) -> Phrase:
    if len(items) == 2 and isinstance(items[0], str) and isinstance(items[1], str):
        return Phrase(items[0], (), _ESCAPED.sub(r"\1", items[1]) if "\\" in items[1] else items[1])
    texts = [item for item in items if isinstance(item, str)]
    children = tuple(item for item in items if isinstance(item, Phrase))
    if children and ((len(texts) == 1 and items[0] is texts[0]) or (outermost and not texts)):
        return Phrase(texts[0] if texts else TOP, children)
    if children and not texts:
        raise InputError(
            "a bracket has no label: is a ')' missing in an earlier tree?", source, line
        )
    found = " ".join(item if isinstance(item, str) else "(...)" for item in items)
    raise InputError(f"expected (TAG word) or (LABEL (...)), found ({found:.60})", source, line)


def format_brackets(tree: Phrase) -> str:
    """The tree on one line. Brackets in words become -LRB- and -RRB-, and spaces no-break ones."""
    inside = " ".join(map(format_brackets, tree.children)) or _escaped(tree.word)
    return f"({_escaped(tree.label)} {inside})"


def _escaped(text: str) -> str:
    """A space keeps a last backslash from escaping the closing bracket."""
    return text.translate(_ESCAPES) + " " * text.endswith("\\")
