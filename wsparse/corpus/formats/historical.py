"""The conventions of the Penn historical treebanks, whose leaves are not all words."""

import re
from collections.abc import Callable

from wsparse.corpus.phrases import EMPTY_TAG, TOP, Phrase, category

_APPARATUS = {"ID", "CODE", "META", "METADATA"}
_KNOWN_EMPTY = re.compile(r"\*(con|pro|exp|arb|T|ICH|CL)\*([-=]\d+)*", re.IGNORECASE)
_ANY_EMPTY = re.compile(r"(0|\*|\*\w+\*)([-=]\d+)*")
_LITERAL_TAGS = {"NUM", "CD", "SYM", "LS", "PUNC", "PUNCT", "NFP", "FW", "X", ".", ",", EMPTY_TAG}


def is_suspect(node: Phrase) -> bool:
    """A tree without such a node needs no closer look."""
    return node.label in _APPARATUS or (
        node.word.startswith(("*", "0")) and node.label != EMPTY_TAG
    )


def without_apparatus(tree: Phrase, note: Callable[[str], None]) -> tuple[Phrase | None, str]:
    """The tree without `ID`, `CODE` and metadata, if anything is left; and its id.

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
