"""Verbal supertags: a verb's tag and the arguments that it takes, as in `VB.n-p`.

They are read off a tree with the Penn Treebank's labels. An argument that has moved away still
counts, through its trace.
"""

from collections.abc import Iterator

from wsparse.corpus.phrases import EMPTY_TAG, Phrase, category, function_tags

NO_ARGUMENTS = "z"
_ADVERBIAL = frozenset({"ADV", "BNF", "DIR", "EXT", "LOC", "MNR", "PRP", "TMP", "VOC"})
_BY_FUNCTION = {"PRD": "t", "CLR": "p", "PUT": "p", "DTV": "p", "DIR": "d"}
_BY_CATEGORY = {"NP": "n", "SBAR": "b", "SBARQ": "b", "SQ": "s", "SINV": "s", "PRT": "r", "VP": "v"}
_VERB_FORMS = {"TO": "to", "VBG": "g", "VBN": "en", "VB": "base"}


def is_verb(node: Phrase) -> bool:
    return not node.children and node.label.startswith("V")


def verb_form(phrase: Phrase) -> str:
    """The form of the verb that heads a VP or clause: `to`, `g`, `en`, `base`, `fin` or empty."""
    for child in phrase.children:
        if is_verb(child) or child.label in ("TO", "MD"):
            return _VERB_FORMS.get(child.label, "fin")
    below = (verb_form(child) for child in phrase.children if category(child.label) == "VP")
    return next(below, "")


def lacks_subject(clause: Phrase) -> bool:
    """Whether the subject is empty or, in a treebank without traces, absent."""
    for child in clause.children:
        kind = category(child.label)
        if "SBJ" in function_tags(child.label) or child.label == "NP":
            return not child.words()
        if kind == "VP":
            return True
    return False


def argument(node: Phrase) -> str:
    """The code that a sister of a verb adds to its frame; empty for an adjunct."""
    if not node.children:
        return ""
    kind, functions = category(node.label), function_tags(node.label)
    if kind == "S" and "PRD" not in functions and _ADVERBIAL.isdisjoint(functions):
        if not node.words():
            return "s"
        form = verb_form(node) or "sc"  # a small clause has no verb
        return "s" + ".e" * lacks_subject(node) + ("" if form == "fin" else f".{form}")
    for function, letter in _BY_FUNCTION.items():
        if function in functions:
            return "n" if (kind, letter) == ("NP", "p") else letter
    return _BY_CATEGORY.get(kind, "") if _ADVERBIAL.isdisjoint(functions) else ""


def supertag(tag: str, parent: Phrase, position: int) -> str:
    """The supertag of the verb at `position` in `parent`. Outside a VP it is just the tag."""
    if category(parent.label) != "VP":
        return tag
    arguments = filter(None, map(argument, parent.children[position + 1 :]))
    return f"{tag}.{'-'.join(arguments) or NO_ARGUMENTS}"


def supertags(tree: Phrase) -> Iterator[str]:
    """For each word its tag, which for a verb is followed by its frame."""
    for position, child in enumerate(tree.children):
        if child.children:
            yield from supertags(child)
        elif is_verb(child):
            yield supertag(child.label, tree, position)
        elif child.label != EMPTY_TAG:
            yield child.label
