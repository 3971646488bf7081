"""Universal Dependencies trees of Hindi and Urdu, turned towards the style of Gorla et al.

In the Paninian style of the AnnCorra treebanks a copula heads its predicate, and a conjunction
heads what it joins or introduces. Only these three conventions are undone, so this is an
approximation, good for telling how much they cost.
"""

from dataclasses import replace

from wsparse.corpus.sentence import Sentence

_OF_THE_CLAUSE = {"nsubj", "obl", "iobj", "advcl", "aux", "auxpass", "mark", "neg", "dislocated"}
_GENITIVE = {"का", "کا"}


class _Tree:
    """Words count from 1, as heads do."""

    def __init__(self, sentence: Sentence) -> None:
        self.heads = dict(enumerate(sentence.heads, 1))
        self.labels = {word: each.partition(":")[0] for word, each in enumerate(sentence.labels, 1)}
        self.tags, self.lemmas = (dict(enumerate(c, 1)) for c in (sentence.xpos, sentence.lemmas))

    def children(self, head: int, label: str | None = None) -> list[int]:
        own = (word for word, its_head in self.heads.items() if its_head == head)
        return [word for word in own if label in (None, self.labels[word])]

    def promote(self, word: int, head: int, followers: list[int]) -> None:
        """`word` takes the place of `head`, which hangs under it with the `followers`."""
        self.heads[word], self.labels[word] = self.heads[head], self.labels[head]
        self.labels[head] = "dep"
        self.heads.update((each, word) for each in (head, *followers) if each != word)

    def belongs_to_clause(self, word: int, copula: int) -> bool:
        if self.labels[word] == "nmod":  # the first release of UD has no `obl`
            markers = [self.lemmas[each] for each in self.children(word, "case")]
            return bool(markers) and not _GENITIVE.issuperset(markers)
        opens_sentence = self.labels[word] == "cc" and word < self.heads[word]
        return self.labels[word] in _OF_THE_CLAUSE or opens_sentence or word > copula


def paninian(sentence: Sentence) -> Sentence:
    tree = _Tree(sentence)
    for copula in [word for word, label in tree.labels.items() if label == "cop"]:
        if predicate := tree.heads[copula]:
            moved = [w for w in tree.children(predicate) if tree.belongs_to_clause(w, copula)]
            tree.promote(copula, predicate, moved)
    for first in tree.heads:
        conjuncts = tree.children(first, "conj")
        joiners = [
            w for each in (first, *conjuncts) for w in tree.children(each, "cc") if w > first
        ]
        if conjuncts and joiners:
            tree.promote(max(joiners), first, conjuncts)
    for word in reversed(tree.heads):
        if tree.tags[word] == "CC" and tree.labels[word] in ("cc", "mark") and tree.heads[word]:
            tree.promote(word, tree.heads[word], [])
    return replace(sentence, heads=tuple(tree.heads.values()))
