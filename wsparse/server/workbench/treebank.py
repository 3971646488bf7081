"""A project's sentences: its text, and the user's trees, each of which stands for part of it.

The text is never changed. So one write of the trees' file saves any edit, even a merge.
"""

import hashlib
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple
from unicodedata import normalize

from wsparse.corpus.formats.conllu import blocks_of, format_conllu, read_numbered
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence
from wsparse.corpus.spacing import text_of, written_tokens
from wsparse.corpus.trees import check_tree
from wsparse.corpus.typos import without_false_roots
from wsparse.errors import InputError, WsparseError
from wsparse.server.workbench import comments
from wsparse.server.workbench.comments import ACCEPTED, REPARSED, SOURCES
from wsparse.server.workbench.editing import aligned, is_whole, rival_of, without_arcs


class Conflict(WsparseError):
    """A change to something that has been changed elsewhere in the meantime."""


class Tree(NamedTuple):
    """A sentence with what the user has annotated, and its lines as the file has them."""

    sentence: Sentence
    block: str


def read_trees(text: str, name: str) -> tuple[list[Tree], str]:
    """The whole or partial trees in CoNLL-U, and the comments after the last of them."""
    trees, waiting = list[Tree](), list[str]()
    for line, block in blocks_of(Document.of_text(name, text)):
        first_line, waiting = line - len(waiting), [*waiting, *block]
        try:
            found = list(read_numbered(Document(name, iter(waiting)), "conllu", trees=True))
            found = without_false_roots(found)
            for sentence in found:
                check_tree(sentence, partial=True)
        except InputError as error:
            raise InputError(error.cause, name, first_line + (error.line or 1) - 1) from None
        if found:
            lines, waiting = "\n".join(waiting) + "\n\n", []
            trees += (Tree(x, format_conllu(x) if found[1:] else lines) for x in found)
    return trees, "".join(f"{line}\n" for line in waiting)


def with_unique_ids(
    sentences: Sequence[Sentence], taken: Container[str] = ()
) -> dict[str, Sentence]:
    """The sentences by id. An id that is missing, repeated, `taken` or not one word is replaced."""
    ids, by_id = [sentence.sent_id for sentence in sentences], dict[str, Sentence]()
    named = set(ids)
    for number, (id, sentence) in enumerate(zip(ids, sentences, strict=True), 1):
        if id in by_id or id in taken or len(id.split()) != 1:
            id = unused_id("_".join(id.split()) or str(number), named, by_id, taken)
            sentence = with_id(sentence, id)
        by_id[id] = sentence
    return by_id


def unused_id(wanted: str, *taken: Container[str]) -> str:
    ids = chain([wanted], (f"{wanted}-{number}" for number in count(2)))
    return next(id for id in ids if not any(id in each for each in taken))


def with_id(sentence: Sentence, id: str) -> Sentence:
    """The sentence under a new id. An old one from the user's file is kept in a comment."""
    if (old := comments.value_of(sentence, "sent_id")) and old != id:
        sentence = comments.with_value(sentence, "orig_sent_id", old)
    return comments.with_value(sentence, "sent_id", id)


def short_hash(content: bytes) -> str:
    """A name for some content, by which the page and the server tell that they mean the same."""
    return hashlib.sha256(content).hexdigest()[:16]


def revision_of(sentence: Sentence) -> str:
    """A hash that tells whether a sentence is still as a page last saw it."""
    return short_hash(format_conllu(sentence).encode())


def sources_of(sentence: Sentence) -> list[str]:
    """The ids of the text's sentences that this one has its words from."""
    return comments.value_of(sentence, SOURCES).split() or [sentence.sent_id]


def as_tree(sentence: Sentence, sources: Iterable[str] = ()) -> Sentence:
    """The sentence marked as the user's, which stands for its `sources` in the text."""
    ids = dict.fromkeys(sources or sources_of(sentence))
    return comments.with_value(sentence, SOURCES, " ".join(ids))


class Treebank:
    """The sentences in the order of the text, each as far as the user has annotated it.

    A sentence is *accepted* when that annotation is whole.
    """

    def __init__(self, text: dict[str, Sentence], trees: Sequence[Tree], tail: str = "") -> None:
        self.text, self.tail = text, tail
        self.trees = {tree.sentence.sent_id: tree for tree in self._placed(trees)}
        self.accepted = {id for id, tree in self.trees.items() if is_whole(tree.sentence)}
        self.tags: dict[str, Counter[str]] = {}  # how often the user gave each form each tag
        self._splits: dict[str, Counter[tuple[str, ...]]] = {}
        self._count(self.trees.values(), 1)
        self._arrange()

    def __contains__(self, id: object) -> bool:
        return id in self.position

    def sentence(self, id: str) -> Sentence:
        """The user's tree, or else the text's sentence without any arcs that it came with."""
        if id not in self:
            raise Conflict(f"there is no sentence {id:.60} any more")
        return self.trees[id].sentence if id in self.trees else without_arcs(self.text[id])

    def standing_for(self, id: str) -> str | None:
        """This id, or that of the sentence into which the text's own has been merged."""
        if id in self:
            return id
        return next((tree.sent_id for tree in self.own_trees() if id in sources_of(tree)), None)

    def used_ids(self) -> set[str]:
        """The ids that no new sentence may have."""
        sources = (sources_of(tree.sentence) for tree in self.trees.values())
        return {*self.text, *self.trees, *chain.from_iterable(sources)}

    def own_trees(self) -> list[Sentence]:
        """The user's whole and partial trees, in order."""
        return [self.trees[id].sentence for id in sorted(self.trees, key=self.position.__getitem__)]

    def latest_trees(self) -> list[Sentence]:
        """The user's trees: the half-done ones, and then the others from the last accepted on."""
        trees = [tree.sentence for tree in self.trees.values()]
        trees.sort(key=lambda tree: (not is_whole(tree), comments.value_of(tree, ACCEPTED)))
        return trees[::-1]

    def splits_for(self, sentence: Sentence) -> list[tuple[int, tuple[str, ...]]]:
        """The words that the user has made multiword tokens of elsewhere, with their parts."""
        single = (span[0] for _, _, span in written_tokens(sentence) if len(span) == 1)
        found = ((word, +self._splits.get(sentence.forms[word], Counter())) for word in single)
        return [(word, splits.most_common(1)[0][0]) for word, splits in found if splits]

    def with_file_arcs(self, sentence: Sentence) -> Sentence:
        """The sentence with the arcs that the text came with, wherever the user's allow them."""
        if sentence.has_tree or comments.value_of(sentence, REPARSED):
            return sentence
        heads, labels = list(sentence.heads), list(sentence.labels)
        for word, head, label in self._file_arcs(sentence):
            is_free = heads[word] == UNKNOWN_HEAD and labels[word] == BLANK and head != word + 1
            if is_free and rival_of(heads, word, head) is None and (label != "root" or head == 0):
                heads[word], labels[word] = head, label
        return replace(sentence, heads=tuple(heads), labels=tuple(labels))

    def _file_arcs(self, sentence: Sentence) -> Iterator[tuple[int, int, str]]:
        """The text's arcs between words that the sentence still has, as word, head and label."""
        sources = list(filter(None, map(self.text.get, sources_of(sentence))))
        if all(max(source.heads) == UNKNOWN_HEAD for source in sources):
            return
        for source, own in zip(sources, aligned(sources, sentence), strict=True):
            for old, word in own.items():
                if (head := source.heads[old]) == 0 or head - 1 in own:
                    yield word, head and own[head - 1] + 1, source.labels[old]

    def conllu_after(self, old: Sequence[str], new: Sequence[Tree]) -> str:
        """The file of the trees as it will be after `replace`."""
        first = self.position[old[0]]
        placed = [
            (self.position[id], tree.block) for id, tree in self.trees.items() if id not in old
        ]
        placed += [(first, tree.block) for tree in new]
        return "".join(block for _, block in sorted(placed, key=lambda x: x[0])) + self.tail

    def replace(self, old: Sequence[str], new: Sequence[Tree]) -> None:
        """Put trees in the place of neighbouring sentences. With none, the text's own return."""
        ids, first = [tree.sentence.sent_id for tree in new], self.position[old[0]]
        before = [(id, sources_of(self.sentence(id))) for id in old]
        self._count([self.trees.pop(id) for id in old if id in self.trees], -1)
        self._count(new, 1)
        self.accepted -= {*old}
        self.accepted |= {x.sentence.sent_id for x in new if is_whole(x.sentence)}
        self.trees |= zip(ids, new, strict=True)
        after = [(id, sources_of(tree.sentence)) for id, tree in zip(ids, new, strict=True)]
        if len(old) > 1 or after != before:
            position = self.position | dict.fromkeys(ids, first)
            self.trees = dict(sorted(self.trees.items(), key=lambda item: position[item[0]]))
            self._arrange()

    def _arrange(self) -> None:
        """Order the sentences. Trees that stand for nothing in the text come last."""
        starting: dict[str, list[str]] = {}
        covered = set(self.trees)
        for id, tree in self.trees.items():
            sources = [each for each in sources_of(tree.sentence) if each in self.text]
            starting.setdefault(sources[0] if sources else "", []).append(id)
            covered.update(sources)
        runs = (starting.get(id, ()) if id in covered else (id,) for id in self.text)
        self.ids = [*chain.from_iterable(runs), *starting.get("", ())]
        self.position = {id: number for number, id in enumerate(self.ids)}

    def _placed(self, trees: Sequence[Tree]) -> Iterator[Tree]:
        """Give each tree its own id, and match those from elsewhere to the text by spelling."""
        is_marked = [bool(comments.value_of(tree.sentence, SOURCES)) for tree in trees]
        marked = [tree.sentence for tree, is_own in zip(trees, is_marked, strict=True) if is_own]
        covered, free = {id for each in marked for id in sources_of(each)}, dict[str, list[str]]()
        for id, sentence in () if all(is_marked) else self.text.items():
            if id not in covered:
                free.setdefault(spelling_of(sentence), []).append(id)
        used: set[str] = set()
        for tree, is_own in zip(trees, is_marked, strict=True):
            sentence, id = tree.sentence, tree.sentence.sent_id
            if not is_own and (same := free.get(spelling_of(sentence))):
                id = same.pop(same.index(id) if id in same else 0)
                sentence = as_tree(sentence, [id])
            elif not is_own:
                id = unused_id("_".join(id.split()) or "added", self.text, used)
                sentence = as_tree(sentence, [id])
            if not id or id in used or (id in self.text and id not in sources_of(sentence)):
                id = unused_id(id or "added", self.text, used)
            used.add(id)
            sentence = sentence if id == sentence.sent_id else with_id(sentence, id)
            yield tree if sentence is tree.sentence else Tree(sentence, format_conllu(sentence))

    def _count(self, trees: Iterable[Tree], times: int) -> None:
        for sentence, _ in trees:
            for word, (form, tag) in enumerate(zip(sentence.forms, sentence.upos, strict=True)):
                if tag != BLANK:  # a sentence's first word has its capital by accident
                    form = normalize("NFC", form)
                    form = form.lower() if word == 0 and tag != "PROPN" else form
                    self.tags.setdefault(form, Counter())[tag] += times
            for form, _, span in written_tokens(sentence):
                if len(span) > 1:
                    parts = sentence.forms[span.start : span.stop]
                    self._splits.setdefault(form, Counter())[parts] += times


def spelling_of(sentence: Sentence) -> str:
    """The sentence's letters, which do not depend on how it is split into words."""
    return normalize("NFC", "".join(text_of(sentence).split()))
