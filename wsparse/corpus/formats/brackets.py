"""Bracketed trees, as in the Penn Treebank and the Penn historical treebanks."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from wsparse.corpus.formats.sources import Document, Source, name_of, open_documents
from wsparse.corpus.phrases import EMPTY_TAG, TOP, Phrase, category
from wsparse.errors import InputError

DEEPEST_BRACKET = 200
# A backslash escapes a bracket, unless that is the last ")" of its line.
_TOKEN = re.compile(r"[()]|(?:[^ \t\f()\\]+|\\(?:\(|\)(?=[^)]*\)))?)+")
_ESCAPED = re.compile(r"\\([()])")
_ESCAPES = str.maketrans({"(": "-LRB-", ")": "-RRB-"} | dict.fromkeys(" \t\f\r\n", "\u00a0"))
_MARKUP = re.compile(r"^\s*+(<[^<>]*+>\s*+)+|(?<=\))\s*+</\w+>\s*+$")
_BRACKET_ADVICE = "a word holds a bracket, which must be written -LRB- or -RRB-"
_TOP_LABELS = (TOP, "TOP", "S1")

# In the historical treebanks, metadata and empty nodes are written as if they were words.
_METADATA_LABELS = {"ID", "CODE", "META", "METADATA"}
_KNOWN_EMPTY = re.compile(r"\*(con|pro|exp|arb|T|ICH|CL)\*([-=]\d+)*", re.IGNORECASE)
_ANY_EMPTY = re.compile(r"(0|\*|\*\w+\*)([-=]\d+)*")
_LITERAL_TAGS = {"NUM", "CD", "SYM", "LS", "PUNC", "PUNCT", "NFP", "FW", "X", ".", ",", EMPTY_TAG}


def read_phrases(source: Source, encoding: str | None = None) -> list[Phrase]:
    trees = [tree for each in open_documents(source, encoding) for tree in parse_brackets(each)]
    if not trees:
        raise InputError("there is no tree here", name_of(source))
    return trees


def parse_brackets(document: Document) -> Iterator[Phrase]:
    open_nodes: list[list[str | Phrase]] = []
    first_line, needs_cleaning, in_comment = 0, False, False
    for number, line in enumerate(document.lines, 1):
        if not open_nodes:
            if in_comment or line.startswith(("/*", "/~*")):  # a comment of CorpusSearch
                in_comment = not line.rstrip().endswith(("*/", "*~/"))
                document.note("left out comments between /* and */", number)
                continue
            line, needs_cleaning = _MARKUP.sub("", line) if "<" in line else line, False
            if line.lstrip().startswith(("*x*", "#")) or line.isspace():
                continue  # the headers of Penn's files, and comments
        for token in _TOKEN.findall(line):
            if token == "(":
                first_line = first_line if open_nodes else number
                open_nodes.append([])
                if len(open_nodes) > DEEPEST_BRACKET:
                    cause = f"brackets are nested over {DEEPEST_BRACKET} deep: is a ')' missing?"
                    raise InputError(cause, document.name, first_line)
            elif not open_nodes:
                hint = f"it is one too many, or {_BRACKET_ADVICE}"
                hint = hint if token == ")" else "is this a file of bracketed trees?"
                cause = f"{token[:30]!r} stands outside any tree: {hint}"
                raise InputError(cause, document.name, number)
            elif token != ")":
                open_nodes[-1].append(token)
            else:
                node = _node(open_nodes.pop(), not open_nodes, document.name, number)
                needs_cleaning = needs_cleaning or _may_need_cleaning(node)
                if open_nodes:
                    open_nodes[-1].append(node)
                elif not needs_cleaning:
                    yield _tree(node, document.name, first_line)
                else:
                    kept, name = _without_metadata(node, partial(document.note, line=first_line))
                    if kept and (kept.words() or not name):
                        yield _tree(kept, document.name, first_line, name)
                    elif kept:
                        document.note("left out a tree that has only empty nodes", first_line)
    if open_nodes:
        cause = f"this tree is never closed: a ')' is missing, or {_BRACKET_ADVICE}"
        raise InputError(cause, document.name, first_line)


def _tree(node: Phrase, source: str, line: int, name: str = "") -> Phrase:
    """The finished tree, with one `ROOT` on top however many outer brackets the file has."""
    children: tuple[Phrase, ...] = (node,)
    while len(children) == 1 and children[0].label in _TOP_LABELS and children[0].children:
        children = children[0].children
    if all(leaf.label == EMPTY_TAG for leaf in node.leaves()):
        raise InputError("this tree has no words", source, line)
    return Phrase(TOP, children, source=source, line=line, name=name)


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
    if children:
        hint = f"a word has no tag, or {_BRACKET_ADVICE}"
    elif len(items) > 2:
        hint = f"this leaf has {len(items)} items; drop a lemma, and write a word without spaces"
    else:
        hint = f"a tag or a word is missing, or {_BRACKET_ADVICE}"
    cause = f"expected (TAG word) or (LABEL (...)), found ({found:.60}): {hint}"
    raise InputError(cause, source, line)


def format_brackets(tree: Phrase) -> str:
    """The tree on one line, with -LRB-, -RRB- and no-break spaces in the words that need them."""
    inside = " ".join(map(format_brackets, tree.children)) or _escaped(tree.word)
    return f"({_escaped(tree.label)} {inside})"


def _escaped(text: str) -> str:
    """Escape brackets and spaces, and pad a final backslash so that it does not escape `)`."""
    return text.translate(_ESCAPES) + " " * text.endswith("\\")


def _may_need_cleaning(node: Phrase) -> bool:
    """Whether the node may be metadata, or an empty node that lacks the tag `-NONE-`."""
    return node.label in _METADATA_LABELS or (
        node.word.startswith(("*", "0")) and node.label != EMPTY_TAG
    )


def _without_metadata(tree: Phrase, note: Callable[[str], None]) -> tuple[Phrase | None, str]:
    """The tree without `ID`, `CODE` and metadata nodes (None if nothing is left), and its id.

    An empty node, such as `(NP-SBJ *con*)`, gets the Penn Treebank's `-NONE-` under it.
    """
    outer = tree.children if tree.label == TOP else ()
    name = next((child.word for child in outer if child.label == "ID"), "")
    is_historical = bool(name) or any(x.label.startswith(("IP-", "CP-")) for x in (tree, *outer))

    def cleaned(node: Phrase, is_outer: bool) -> Phrase | None:
        is_code = node.label == "CODE" and (
            is_outer or is_historical or node.word[:1] in ("<", "{")
        )
        if is_code or (is_outer and node.label in ("META", "METADATA") and is_historical):
            note(f"left out {node.label} nodes, which are not text")
            return None
        if is_outer and node.label == "ID" and node.word:
            return None
        if node.children:
            kept = tuple(
                filter(None, (cleaned(x, node is tree and bool(outer)) for x in node.children))
            )
            return Phrase(node.label, kept) if kept else None
        empty = _ANY_EMPTY if is_historical else _KNOWN_EMPTY
        if category(node.label) not in _LITERAL_TAGS and empty.fullmatch(node.word):
            note("took leaves such as *con* and 0 for empty nodes, and not for words")
            return Phrase(node.label, (Phrase(EMPTY_TAG, word=node.word),))
        return node

    return cleaned(tree, False), name
