"""Checking that heads form a tree, or that a partial tree can be completed."""

from wsparse.corpus.sentence import BLANK, ROOT_LABEL, UNKNOWN_HEAD, Sentence
from wsparse.errors import InputError


def checked_trees(
    sentences: list[Sentence], *, partial: bool = False, single_root: bool = False
) -> list[Sentence]:
    """The same sentences, once each has passed `check_tree`."""
    for sentence in sentences:
        check_tree(sentence, partial=partial, single_root=single_root)
    return sentences


def check_tree(sentence: Sentence, *, partial: bool = False, single_root: bool = False) -> None:
    """Raise an `InputError` that names the line, if the sentence's arcs fit no tree.

    With `partial`, any head or label may be unknown. A treebank's sentence may have several roots,
    but one that a parser is to complete must have a `single_root`.
    """
    if not (partial or sentence.has_tree):
        word = sentence.heads.index(UNKNOWN_HEAD)
        raise _fault(sentence, word, "{} has no head, but trees are needed here")
    _check_cycles(sentence)
    if single_root or (partial and (not sentence.has_tree or BLANK in sentence.labels)):
        _check_roots(sentence, single_root)


def _check_cycles(sentence: Sentence) -> None:
    heads = sentence.heads
    reached_from = [0] * (len(heads) + 1)
    for start in range(1, len(heads) + 1):
        node = start
        while node > 0 and not reached_from[node]:
            reached_from[node], node = start, heads[node - 1]
        if node > 0 and reached_from[node] == start:
            detail = ", which is its own head" if heads[node - 1] == node else ""
            raise _fault(sentence, node - 1, "the heads form a cycle through {}" + detail)


def _check_roots(sentence: Sentence, single_root: bool) -> None:
    arcs = enumerate(zip(sentence.heads, sentence.labels, strict=True))
    roots = [word for word, (head, label) in arcs if head == 0 or label == ROOT_LABEL]
    for word in roots:
        if (head := sentence.heads[word]) > 0:
            raise _fault(sentence, word, f"{{}} has the label root, but its head is {head}, not 0")
    if single_root and len(roots) > 1:
        raise _fault(sentence, roots[1], f"{{}} is a second root, after word {roots[0] + 1}")


def _fault(sentence: Sentence, word: int, cause: str) -> InputError:
    return InputError(
        cause.format(repr(sentence.forms[word])), sentence.source, sentence.line_of(word)
    )
