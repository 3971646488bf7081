"""Refining a treebank's labels into the symbols of an accurate unlexicalised grammar.

Verbs get their supertags; most other marks follow Klein and Manning's unlexicalised parser. A mark
that names a Penn label or an English word simply never applies in another treebank.
"""

import re
from dataclasses import dataclass

from wsparse.corpus.phrases import EMPTY_TAG, TOP, Phrase, category, function_tags
from wsparse.corpus.supertags import argument, is_verb, lacks_subject, supertag, verb_form

TOP_SYMBOL = "()"  # brackets keep the symbols of phrases apart from tags
_BY_PARENT = ("NP", "PP", "S", "SBAR")
_INDEX = re.compile(r"-(\d+)(?:=\d+)?$")
_AUXILIARIES = {
    **dict.fromkeys(["be", "am", "is", "are", "was", "were", "been", "being"], "be"),
    **dict.fromkeys(["'s", "'re", "'m"], "be"),
    **dict.fromkeys(["have", "has", "had", "having", "'ve", "'d"], "have"),
    **dict.fromkeys(["do", "does", "did"], "do"),
}
_FUNCTION_WORDS = {
    "IN": ("of",),
    "CC": ("but", "&"),
    "NN": ("%",),
    "RB": ("not", "n't"),
    ":": (";", "--"),
    ".": ("?",),
}


@dataclass(frozen=True, slots=True)
class RefinedNode:
    """A treebank's node with its refined symbol, which is empty if it covers no word."""

    node: Phrase
    symbol: str = ""
    children: tuple["RefinedNode", ...] = ()
    gaps: frozenset[str] = frozenset()  # the indices of traces whose antecedent is further out
    marks: tuple[str, ...] = ()


def word_class(word: str, tag: str) -> str:
    """The tag, refined for a function word. Words of one class share their supertags."""
    word = word.lower()
    if tag.startswith("VB") and word in _AUXILIARIES:
        return f"{tag}~{_AUXILIARIES[word]}"
    return f"{tag}~{word}" if word in _FUNCTION_WORDS.get(tag, ()) else tag


def annotate(tree: Phrase) -> RefinedNode:
    """A tree with each node's label refined into a symbol of the grammar."""
    return _phrase(tree, "")


def _phrase(node: Phrase, above: str) -> RefinedNode:
    kind = category(node.label) if above else TOP
    children = tuple(
        _phrase(child, kind) if child.children else _word(node, position, above)
        for position, child in enumerate(node.children)
    )
    bound = {index for child in node.children for index in _INDEX.findall(child.label)}
    gaps = frozenset().union(*(child.gaps for child in children)) - bound
    if not any(child.symbol for child in children):
        return RefinedNode(node, gaps=gaps)
    if not above:
        return RefinedNode(node, TOP_SYMBOL, children)
    functions, marks = function_tags(node.label), _marks(node, children)
    # A clause with no subject has said as much already.
    has_gap = bool(gaps) and not (kind == "S" and lacks_subject(node))
    symbol = ".".join(["-".join([kind, *functions]), *marks, *["gap"] * has_gap])
    if kind in _BY_PARENT and not functions:
        symbol += f"^{above}"
    return RefinedNode(node, f"({symbol})", children, gaps, marks)


def _marks(node: Phrase, children: tuple[RefinedNode, ...]) -> tuple[str, ...]:
    """The features that split a phrase's category, such as a VP's verb form or a base NP."""
    kind, overt = category(node.label), [child.node for child in children if child.symbol]
    marks = []
    if kind == "VP":
        has_trace = any(not child.symbol and argument(child.node) == "n" for child in children)
        marks = ["passive" if has_trace and verb_form(node) == "en" else verb_form(node)]
    elif kind == "S":
        marks = ["e" * lacks_subject(node), verb_form(node)]
    elif kind == "NP" and overt[-1].label == "POS":
        marks = ["possessive"]
    elif kind == "NP" and not any(child.children for child in overt):
        marks = ["base"]
    elif kind == "PP" and overt[0].word.lower() == "of":
        marks = ["of"]
    return tuple(filter(None, marks))


def _word(parent: Phrase, position: int, above: str) -> RefinedNode:
    node = parent.children[position]
    if node.label == EMPTY_TAG:
        moved = _INDEX.findall(node.word) if node.word.startswith("*T*") else ()
        return RefinedNode(node, gaps=frozenset(moved))
    symbol, kind = word_class(node.word, node.label), category(parent.label)
    functions = function_tags(parent.label)
    if is_verb(node):
        symbol = supertag(symbol, parent, position)
    elif symbol == "IN" and functions:
        symbol += f"^{kind}-{functions[0]}"
    elif symbol == "IN":
        symbol += f"^{kind}^{above}" if above in ("NP", "VP") else f"^{kind}"
    elif symbol in ("JJ", "RB", "TO"):
        symbol += f"^{kind}" + "-TMP" * (kind == "ADVP" and "TMP" in functions)
    elif symbol == "DT" and len(parent.children) == 1:
        symbol += "^alone"
    elif symbol.startswith("NN") and "TMP" in functions and position == len(parent.children) - 1:
        symbol += "^TMP"
    return RefinedNode(node, symbol)
