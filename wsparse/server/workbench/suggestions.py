"""Rules that would make a correction that the user has had to make several times."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from wsparse.corpus.evidence import TAG
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.models.transfer.mixture import DECISIVE_WEIGHT
from wsparse.rules.candidates import FORBID
from wsparse.server.workbench.editing import changed_words, filled_from
from wsparse.server.workbench.progress import first_draft
from wsparse.server.workbench.rules import agreements, rules_of
from wsparse.server.workbench.treebank import unused_id

_LEAST_CORRECTIONS = 3
_LEAST_AGREEMENT = 0.9  # a trained parser is right about as often where such simple rules apply
_STRONG_WEIGHT = 30  # for a rule with exceptions, which a sure parser may then overrule
_MOST_TRIED, _MOST_OFFERED = 30, 5
_LABEL = re.compile(r"[^\W\d]\w*([-:]\w+)*")


class Suggestion(NamedTuple):
    """A rule, and its record on the user's trees, in words."""

    text: str
    description: str
    corrections: int  # that it would have made
    agreeing: int
    disagreeing: int


class _Pattern(NamedTuple):
    """A word that depends on its neighbour, or on the nearest word with some tag on one side."""

    tag: str
    form: str  # or empty, for any
    head_tag: str
    is_head_first: bool
    is_adjacent: bool
    label: str

    @property
    def search(self) -> str:
        quoted = re.sub(r'["\\]', r"\\\g<0>", self.form)
        word = f'd:[{self.tag} "{quoted}"]' if self.form else f"d:{self.tag}"
        ends = (f"h:{self.head_tag}", word) if self.is_head_first else (word, f"h:{self.head_tag}")
        return " ".join(ends) if self.is_adjacent else f"{ends[0]} ... {ends[1]} nearest"

    def rule(self, name: str, weight: int = 1) -> str:
        return f"rule {name}: {self.search} weight {weight} -> {self.label}(h, d)"

    @property
    def description(self) -> str:
        word = f"“{self.form}” as {self.tag}" if self.form else f"Every {self.tag}"
        side = "before" if self.is_head_first else "after"
        head = f"{self.head_tag} right" if self.is_adjacent else f"nearest {self.head_tag}"
        return f"{word} is {self.label} of the {head} {side} it."


def suggestions(trees: Sequence[Sentence], rules: str) -> list[Suggestion]:
    """The rules that cover the most corrections with few exceptions, and are not in `rules`."""
    filled = [filled_from(tree, first_draft(tree) or tree) for tree in trees]
    corrected: dict[_Pattern, set[tuple[int, int]]] = defaultdict(set)
    for number, tree in enumerate(filled):
        draft = first_draft(tree) or tree
        for word in changed_words(draft, tree):
            # An arc that was wrong along with a tag says nothing against the parser's grammar.
            if all(draft.upos[end] == tree.upos[end] for end in (word, tree.heads[word] - 1)):
                for pattern in _patterns(tree, word):
                    corrected[pattern].add((number, word))
    recurring = [x for x, places in corrected.items() if len(places) >= _LEAST_CORRECTIONS]
    # Of two that cover as many, the narrower is the safer.
    recurring.sort(key=lambda x: (-len(corrected[x]), not x.form, not x.is_adjacent))
    tried = {f"r{number}": x for number, x in enumerate(recurring[:_MOST_TRIED])}
    found = agreements(
        rules_of("\n".join(x.rule(name) for name, x in tried.items())), trees, filled
    )
    own = agreements(rules_of(rules), trees, filled)
    covered = {place for each in own.values() for place in each.agreeing}
    offered, names = [], set(own)
    for name, pattern in tried.items():
        right, wrong = map(len, found[name])
        made = (corrected[pattern] & found[name].agreeing) - covered
        if len(made) >= _LEAST_CORRECTIONS and right >= _LEAST_AGREEMENT * (right + wrong):
            covered |= made
            names.add(name := _name(pattern, names))
            text = pattern.rule(name, _STRONG_WEIGHT if wrong else DECISIVE_WEIGHT)
            offered.append(Suggestion(text, pattern.description, len(made), right, wrong))
    return offered[:_MOST_OFFERED]


def _patterns(tree: Sentence, word: int) -> Iterator[_Pattern]:
    head, tag, label = tree.heads[word] - 1, tree.upos[word], tree.labels[word]
    if head < 0 or not (_LABEL.fullmatch(label) and label not in (BLANK, FORBID)):
        return
    between = tree.upos[min(head, word) + 1 : max(head, word)]
    if tag in TAG and tree.upos[head] in TAG and tree.upos[head] not in between:
        for form in (tree.forms[word].lower(), ""):
            for is_adjacent in {False, not between}:
                yield _Pattern(tag, form, tree.upos[head], head < word, is_adjacent, label)


def _name(pattern: _Pattern, taken: Container[str]) -> str:
    word = pattern.form if pattern.form.isalpha() else pattern.tag.lower()
    return unused_id(re.sub(r"\W", "_", f"{pattern.label}_{word}"), taken)
