"""Changing the annotation of a sentence's words. Any tag, head or label may be unknown."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import count
from typing import Any

from wsparse.corpus.sentence import BLANK, ROOT_LABEL, UNKNOWN_HEAD, Sentence
from wsparse.corpus.spacing import text_of
from wsparse.errors import require
from wsparse.server.workbench.comments import with_value

# The cells that a user can write, each with its column in `Sentence`.
CELLS = {"form": "forms", "lemma": "lemmas", "label": "labels"}
CELLS |= {name: name for name in ("upos", "xpos", "feats", "misc")}
_MAY_HOLD_SPACES = ("form", "lemma", "misc")
_LINE_BREAKING = ("Cc", "Zl", "Zp")  # Unicode's categories


def checked_cell(name: str, text: str) -> str:
    """Typed text as a cell of CoNLL-U, which is `_` if it is empty."""
    text = unicodedata.normalize("NFC", text).strip()
    is_one_line = not any(unicodedata.category(letter) in _LINE_BREAKING for letter in text)
    require(is_one_line, f"the {name} cannot hold a tab, a line break or a control character")
    require(name in _MAY_HOLD_SPACES or len(text.split()) < 2, f"the {name} cannot hold a space")
    require(bool(text) or name != "form", "a word needs a form")
    return text or BLANK


def is_whole(sentence: Sentence) -> bool:
    """Whether every word has a tag, a head and a label."""
    return sentence.has_tree and BLANK not in sentence.upos and BLANK not in sentence.labels


def without_arcs(sentence: Sentence) -> Sentence:
    """The sentence without heads and labels. Unlike `without_tree`, this leaves DEPS alone."""
    count = len(sentence)
    return replace(sentence, heads=(UNKNOWN_HEAD,) * count, labels=(BLANK,) * count)


def filled_from(sentence: Sentence, guess: Sentence) -> Sentence:
    """The sentence with the tags and arcs of `guess` where it has none. It need not be a tree."""
    tags = (x if own == BLANK else own for own, x in zip(sentence.upos, guess.upos, strict=True))
    arcs = list(enumerate(guess if head == UNKNOWN_HEAD else sentence for head in sentence.heads))
    heads = tuple(source.heads[word] for word, source in arcs)
    labels = tuple(source.labels[word] for word, source in arcs)
    return replace(sentence, upos=tuple(tags), heads=heads, labels=labels)


def aligned(sources: Sequence[Sentence], sentence: Sentence) -> list[dict[int, int]]:
    """For each of the sentences that one was made from, where its words are now, if they remain."""
    places = [(number, word) for number, each in enumerate(sources) for word in range(len(each))]
    forms = [form for source in sources for form in source.forms]
    found: list[dict[int, int]] = [{} for _ in sources]
    matcher = SequenceMatcher(None, forms, sentence.forms, autojunk=False)
    for _, start, stop, own_start, own_stop in matcher.get_opcodes():
        if stop - start == own_stop - own_start:  # they are the same words, or have been respelt
            for (number, word), own in zip(places[start:stop], count(own_start)):
                found[number][word] = own
    return found


def with_own_text(sentence: Sentence) -> Sentence:
    """The sentence with the `# text` that its words spell."""
    return with_value(sentence, "text", text_of(sentence))


def with_cells(sentence: Sentence, word: int, cells: Mapping[str, str]) -> Sentence:
    """Write some of the `CELLS` of a word, which is counted from 0."""
    columns: dict[str, Any] = {}
    for name, text in cells.items():
        old = getattr(sentence, CELLS[name])
        columns[CELLS[name]] = (*old[:word], checked_cell(name, text), *old[word + 1 :])
    changed = replace(sentence, **columns)
    if changed.labels[word] == ROOT_LABEL:
        changed = with_head(changed, word, 0)
    return changed if text_of(changed) == text_of(sentence) else with_own_text(changed)


def with_head(sentence: Sentence, word: int, head: int) -> Sentence:
    """Attach a word. If another arc could then be in no tree, that arc becomes unknown."""
    require(UNKNOWN_HEAD <= head <= len(sentence), f"this sentence has no word {head}")
    require(head != word + 1, "a word cannot be its own head")
    heads, labels = list(sentence.heads), list(sentence.labels)
    if (rival := rival_of(heads, word, head)) is not None:
        heads[rival], labels[rival] = UNKNOWN_HEAD, BLANK
    if head == 0 or labels[word] == ROOT_LABEL:
        labels[word] = BLANK if head else ROOT_LABEL
    heads[word] = head
    return replace(sentence, heads=tuple(heads), labels=tuple(labels))


def rival_of(heads: Sequence[int], word: int, head: int) -> int | None:
    """The word whose arc rules out this one, as another root or by closing a cycle."""
    if head == 0:
        return next((other for other, own in enumerate(heads) if own == 0 and other != word), None)
    while head > 0:
        if heads[head - 1] == word + 1:
            return head - 1
        head = heads[head - 1]
    return None


def changed_words(old: Sentence, new: Sentence) -> Iterator[int]:
    """The words whose head or label differs between two trees of one sentence."""
    arcs = zip(old.heads, old.labels, new.heads, new.labels, strict=True)
    return (word for word, arc in enumerate(arcs) if arc[:2] != arc[2:])
