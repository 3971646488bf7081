"""What a rule set does on a text, before any training: the tables of `wsparse rules check`."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Annotated

import numpy as np

from wsparse.corpus.sentence import BLANK, Sentence, base_label, is_punctuation_tag
from wsparse.corpus.tokens import Column, TokenTable, parse_features
from wsparse.errors import require
from wsparse.rules.matching.chunks import NO_CHUNK_RULE
from wsparse.rules.ruleset import RuleSet
from wsparse.rules.syntax import terms
from wsparse.tables import Cell, Table

_CONTEXT = 3
_LONGEST_MIDDLE = 14

_CLAUSES = ("where", "nearest", "weight", "prefer", "unless")  # misspelt, they read as tags


def _percent(part: float, whole: float) -> float | None:
    return float(100 * part / whole) if whole else None


class Coverage:
    """The matches of each rule on a text and, against its trees, their precision and recall.

    Conditions on the tree are not applied. Coverage and recall leave out punctuation. Precision and
    recall are taken over the sentences that have trees, which need not be all.
    """

    def __init__(self, rules: RuleSet, sentences: Sequence[Sentence], rows: int = 12) -> None:
        self.table, self.rows = TokenTable(sentences), rows
        self.rules = rules.adapted_to(self.table)
        self.arcs = arcs = self.rules.match(self.table)
        self.scored = ~self.table.tags.where(is_punctuation_tag)
        self.offered = np.bincount(arcs.word, minlength=len(self.table))
        self.in_tree = np.array([s.has_tree for s in sentences], bool)[self.table.sentence_of]
        self.evaluated, self.has_gold = self.scored & self.in_tree, bool(self.in_tree.any())
        self.gold_heads = np.array([head for sentence in sentences for head in sentence.heads])
        self.gold_labels = Column.of(label for s in sentences for label in s.labels).map(base_label)
        index = {label: number for number, label in enumerate(self.gold_labels.values)}
        as_gold = np.array([index.get(base_label(label), -1) for label in arcs.labels], int)
        self.has_labels = self.has_gold and self.gold_labels.values != (BLANK,)
        self.right_head = (arcs.head == self.gold_heads[arcs.word]) & self.in_tree[arcs.word]
        self.right_arc = self.right_head & (as_gold[arcs.label] == self.gold_labels.ids[arcs.word])
        self.reached, self.labelled = (
            np.bincount(arcs.word, right, len(self.table)) > 0
            for right in (self.right_head, self.right_arc)
        )

    def tables(self) -> list[Table]:
        tables = [self._by_rule(), *_unknown_names(self.rules, self.table), self._uncovered()]
        if self.has_gold:
            tables += [self._by_label(), self._missed()]
        return [table for table in (*tables, self._summary()) if table.rows]

    def _summary(self) -> Table:
        scored, arcs = self.scored, self.arcs
        words = int(scored.sum())
        pairs = np.unique((arcs.word.astype(np.int64) << 20 | arcs.head)[scored[arcs.word]])
        counts = np.bincount(arcs.rule, minlength=len(arcs.rules))
        unused = [name for name, count in zip(arcs.rules, counts, strict=True) if not count]
        rows: list[tuple[str, Cell]] = [
            ("words, without punctuation", words),
            ("rules", len(arcs.rules)),
            ("rules that never fire", " ".join(unused) or "none"),
            ("words with a candidate (%)", _percent((self.offered[scored] > 0).sum(), words)),
            ("candidates a word", float(self.offered[scored].sum() / max(words, 1))),
            ("candidate heads a word", len(pairs) / max(words, 1)),
        ]
        for name, on in self.rules.switches.items():
            state = " ".join(on[: self.rows]) if isinstance(on, list) else ("off", "on")[on]
            rows.append((f"switch {name}", state))
        recalls = {"candidate recall (%)": self.reached, "with the label too (%)": self.labelled}
        for name, hits in list(recalls.items())[: self.has_gold + self.has_labels]:
            rows.append((name, _percent(hits[self.evaluated].sum(), self.evaluated.sum())))
        return Table("Summary", ("", "value"), rows)

    def _by_rule(self, title: str = "Rules", verdict: str = "right head") -> Table:
        arcs, count = self.arcs, len(self.arcs.rules)
        firsts = np.unique(arcs.instance, return_index=True)[1]
        matches = np.bincount(arcs.rule[firsts], minlength=count)
        sizes, heads, both = (
            np.bincount(arcs.rule, counted, count)
            for counted in (self.in_tree[arcs.word], self.right_head, self.right_arc)
        )
        rows = [
            (name, int(matches[n]), _percent(heads[n], sizes[n]), _percent(both[n], sizes[n]))
            for n, name in enumerate(arcs.rules)
        ]
        width = 2 + self.has_gold + self.has_labels
        columns = ("rule", "matches", f"{verdict} (%)", "and label (%)")[:width]
        return Table(title, columns, [row[:width] for row in rows])

    def _uncovered(self) -> Table:
        words = np.flatnonzero(self.scored & (self.offered == 0)).tolist()
        keys = [(self._form(word).lower(), self._tag(word)) for word in words]
        return self._commonest(
            "Commonest words with no candidate", ("word", "tag"), words, keys, False
        )

    def _by_label(self) -> Table:
        ids, names = self.gold_labels.ids[self.evaluated], self.gold_labels.values
        counts = np.bincount(ids, minlength=len(names))
        heads, both = (
            np.bincount(ids, hit[self.evaluated], len(names))
            for hit in (self.reached, self.labelled)
        )
        rows = [
            (names[n], int(counts[n]), _percent(heads[n], counts[n]), _percent(both[n], counts[n]))
            for n in np.argsort(-counts, kind="stable")
            if counts[n] and names[n] != BLANK
        ]
        return Table(
            "Candidate recall by label", ("label", "words", "head (%)", "and label (%)"), rows
        )

    def _missed(self) -> Table:
        words = np.flatnonzero(self.evaluated & ~self.reached).tolist()
        keys = [(self._gold_label(word), self._tag(word), self._gold_head(word)) for word in words]
        return self._commonest(
            "Commonest missed arcs", ("label", "dependent", "head"), words, keys, True
        )

    def _commonest(
        self,
        title: str,
        columns: tuple[str, ...],
        words: list[int],
        keys: Sequence[tuple],
        with_head: bool,
    ) -> Table:
        groups = defaultdict(list)
        for word, key in zip(words, keys, strict=True):
            groups[key].append(word)
        rows = []
        for key, count in Counter(keys).most_common(self.rows):
            word = groups[key][count // 2]
            head = self.gold_heads[word] if with_head else 0
            rows.append((*key, count, self.in_context(word, head)))
        return Table(title, (*columns, "count", "example"), rows)

    def agreement(self) -> Table:
        """How often each rule agrees with the trees, when those are the prior's parses."""
        return self._by_rule("Rules against the prior", "same head")

    def matches_of(self, rule: str, of_prior: bool = False) -> Table:
        """Examples of one rule's arcs; with trees, those that differ from them first."""
        arcs = self.arcs
        close = "".join(
            f"; did you mean {name}?" for name in get_close_matches(rule, arcs.rules, 1)
        )
        require(rule in arcs.rules, f"there is no rule named {rule}{close}")
        own = arcs.rule == arcs.rules.index(rule)
        if self.has_gold:
            own &= self.in_tree[arcs.word]
        same = self.right_arc if of_prior else self.right_head
        groups = (own & ~same, own & same)
        source, *verdicts = (
            ("prior", "differs", "agrees") if of_prior else ("gold", "wrong", "right")
        )
        rows = []
        for row in (row for group in groups for row in self._sample_rows(group)):
            word = arcs.word[row]
            verdict = verdicts[int(same[row])]
            gold = f"{verdict}: {self._gold_label(word)} of {self._gold_head(word)}"
            example = self.in_context(word, arcs.head[row])
            rows.append((arcs.labels[arcs.label[row]], gold if self.has_gold else None, example))
        return Table(f"Arcs of {rule}", ("label", source, "[dependent] and {head}"), rows)

    def misses_of(self, label: str) -> Table:
        """Examples of gold arcs with this label whose head no rule offers."""
        require(self.has_gold, "to list missed arcs, the text needs gold trees")
        missed = self.gold_labels.where(base_label(label).__eq__) & self.in_tree & ~self.reached
        rows = [
            (self.in_context(word, self.gold_heads[word]),) for word in self._sample_rows(missed)
        ]
        return Table(f"Missed {label} arcs", ("[dependent] and {head}",), rows)

    def _sample_rows(self, chosen: Annotated[np.ndarray, "row"]) -> Iterable[int]:
        """A few of the chosen rows, from all over the text."""
        rows = np.flatnonzero(chosen)
        return rows[:: max(1, len(rows) // self.rows)][: self.rows].tolist()

    def in_context(self, word: int, head: int) -> str:
        """An arc amid its neighbours, as text: `[dependent]` and `{head}`."""
        sentence = self.table.sentences[self.table.sentence_of[word]]
        node = self.table.positions[word]
        low, high = sorted((node, head or node))
        shown = []
        for at in range(max(1, low - _CONTEXT), min(len(sentence), high + _CONTEXT) + 1):
            form = sentence.forms[at - 1]
            tagged = f"{form}/{sentence.tags[at - 1]}"
            shown.append(f"[{tagged}]" if at == node else f"{{{tagged}}}" if at == head else form)
        if len(shown) > _LONGEST_MIDDLE + 2 * _CONTEXT:
            shown[_CONTEXT + 5 : -_CONTEXT - 5] = ["…"]
        return " ".join(shown)

    def _form(self, word: int) -> str:
        return self.table.forms.values[self.table.forms.ids[word]]

    def _tag(self, word: int) -> str:
        return self.table.tags.values[self.table.tags.ids[word]]

    def _gold_label(self, word: int) -> str:
        return self.gold_labels.values[self.gold_labels.ids[word]]

    def _gold_head(self, word: int) -> str:
        offset = self.gold_heads[word] - self.table.positions[word]
        side = "after" if offset > 0 else "before"
        return f"{self._tag(word + offset)} {side}" if self.gold_heads[word] > 0 else "root"


def chunk_summary(rules: RuleSet, sentences: Sequence[Sentence]) -> Table:
    """How many chunks and words each chunk rule takes, with its longest chunk."""
    table = TokenTable(sentences)
    chunks, rows = rules.chunks(table), []
    for number, name in [*enumerate(chunks.names), (NO_CHUNK_RULE, "(left alone)")]:
        heads, sizes = np.unique(chunks.head[chunks.rule == number], return_counts=True)
        words = np.flatnonzero(chunks.head == (heads[sizes.argmax()] if len(heads) else -1))
        example = " ".join(table.forms.values[table.forms.ids[word]] for word in words)
        rows.append((name, len(heads), int(sizes.sum()), example))
    note = "Beside chunks, a `rule` is a constraint between chunk heads; it is not checked here."
    columns = ("rule", "chunks", "words", "the longest")
    return Table("Chunks", columns, rows, note if rules.program.rules else "")


def _unknown_names(rules: RuleSet, table: TokenTable) -> list[Table]:
    """Tables of the names in a rule file that stand for nothing: the usual sign of a typo."""
    columns = ("first use", "did you mean")
    values, labels = list(_absent_values(rules, table)), list(_absent_labels(rules))
    return [
        Table("Named in the rules, absent from the text", ("tag or feature", *columns), values),
        Table("Asked about in conditions, given by no rule", ("label", *columns), labels),
    ]


def _absent_values(rules: RuleSet, table: TokenTable) -> Iterator[tuple[str, str, str]]:
    names = rules.program.names
    present = {*table.upos.values, *table.xpos.values}
    present.update(f"upos={tag}" for tag in table.upos.values)
    present.update(f"xpos={tag}" for tag in table.xpos.values)
    for feats in table.feats.values:
        for name, values in parse_features(feats).items():
            present.update(f"{name}={value}" for value in values.split(","))
    known = {*present, *names.tests, *names.patterns, *_CLAUSES}
    for (kind, value), place in names.mentioned.items():
        if (name := value if kind == "tag" else f"{kind}={value}") not in present:
            yield _suggestion_row(name, place, known)


def _absent_labels(rules: RuleSet) -> Iterator[tuple[str, str, str]]:
    given = {*rules.inventory.labels, *map(base_label, rules.inventory.labels)}
    places: dict[str, terms.Place] = {}
    for rule in rules.program.rules.values():
        if isinstance(rule, terms.Rule):
            for label in (label for each in rule.conditions for label in each.labels):
                places.setdefault(label, rule.search.place)
    return (
        _suggestion_row(label, place, given)
        for label, place in places.items()
        if label not in given
    )


def _suggestion_row(name: str, place: terms.Place, known: Collection[str]) -> tuple[str, str, str]:
    by_case = [other for other in sorted(known) if other.lower() == name.lower()]
    close = by_case or get_close_matches(name, known, 1, 0.75)
    return name, str(place), close[0] if close else ""
