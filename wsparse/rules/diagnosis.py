"""What a rule set does on a text, before any training: the tables of `wsparse rules check`."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Annotated

import numpy as np

from wsparse.corpus.sentence import BLANK, Sentence, base_label, is_punctuation_tag
from wsparse.corpus.tokens import Column, TokenTable, parse_features
from wsparse.errors import require
from wsparse.rules.chunks import NO_CHUNK_RULE
from wsparse.rules.ruleset import RuleSet
from wsparse.tables import Cell, Table

_CONTEXT = 3
_LONGEST_MIDDLE = 14


def _percent(part: float, whole: float) -> float | None:
    return float(100 * part / whole) if whole else None


class Diagnosis:
    """Punctuation is left out of all rates. Conditions on the tree are not applied."""

    def __init__(self, rules: RuleSet, sentences: Sequence[Sentence], rows: int = 12) -> None:
        self.table, self.rows = TokenTable(sentences), rows
        self.rules = rules.adapted_to(self.table)
        self.arcs = arcs = self.rules.match(self.table)
        self.scored = ~self.table.tags.where(is_punctuation_tag)
        self.offered = np.bincount(arcs.word, minlength=len(self.table))
        self.has_gold = all(sentence.has_tree for sentence in sentences)
        self.gold_heads = np.array([head for sentence in sentences for head in sentence.heads])
        self.gold_labels = Column.of(label for s in sentences for label in s.labels).map(base_label)
        index = {label: number for number, label in enumerate(self.gold_labels.values)}
        as_gold = np.array([index.get(base_label(label), -1) for label in arcs.labels], int)
        self.right_head = arcs.head == self.gold_heads[arcs.word]
        self.right_arc = self.right_head & (as_gold[arcs.label] == self.gold_labels.ids[arcs.word])
        self.reached, self.labelled = (
            np.bincount(arcs.word, right, len(self.table)) > 0
            for right in (self.right_head, self.right_arc)
        )

    def tables(self) -> list[Table]:
        tables = [self._by_rule(), self._absent(), self._uncovered()]
        if self.has_gold:
            tables += [self._by_label(), self._missed()]
        return [table for table in (*tables, self._summary()) if table.rows]

    def _summary(self) -> Table:
        scored, arcs = self.scored, self.arcs
        words = int(scored.sum())
        pairs = np.unique((arcs.word.astype(np.int64) << 20 | arcs.head)[scored[arcs.word]])
        silent = [name for n, name in enumerate(arcs.rules) if not (arcs.rule == n).any()]
        rows: list[tuple[str, Cell]] = [
            ("words, without punctuation", words),
            ("rules", len(arcs.rules)),
            ("rules that never fire", " ".join(silent) or "none"),
            ("words with a candidate (%)", _percent((self.offered[scored] > 0).sum(), words)),
            ("candidates a word", float(self.offered[scored].sum() / max(words, 1))),
            ("candidate heads a word", len(pairs) / max(words, 1)),
            *(
                (f"switch {name}", "on" if on else "off")
                for name, on in self.rules.switches.items()
            ),
        ]
        if self.has_gold:
            rows.append(("candidate recall (%)", _percent(self.reached[scored].sum(), words)))
            if self.gold_labels.values != (BLANK,):
                rows.append(
                    ("with the label too (%)", _percent(self.labelled[scored].sum(), words))
                )
        return Table("Summary", ("", "value"), rows)

    def _by_rule(self) -> Table:
        arcs, count = self.arcs, len(self.arcs.rules)
        firsts = np.unique(arcs.instance, return_index=True)[1]
        matches, sizes = (
            np.bincount(rule, minlength=count) for rule in (arcs.rule[firsts], arcs.rule)
        )
        heads, both = (
            np.bincount(arcs.rule, right, count) for right in (self.right_head, self.right_arc)
        )
        rows = [
            (name, int(matches[n]), _percent(heads[n], sizes[n]), _percent(both[n], sizes[n]))
            for n, name in enumerate(arcs.rules)
        ]
        width = 2 + self.has_gold + (self.has_gold and self.gold_labels.values != (BLANK,))
        columns = ("rule", "matches", "right head (%)", "and label (%)")[:width]
        return Table("Rules", columns, [row[:width] for row in rows])

    def _absent(self) -> Table:
        table = self.table
        present = {("upos", tag) for tag in table.upos.values} | {
            ("xpos", tag) for tag in table.xpos.values
        }
        present |= {("tag", tag) for _, tag in present}
        for feats in table.feats.values:
            for name, values in parse_features(feats).items():
                present |= {(name, value) for value in values.split(",")}
        rows = [
            (value if kind == "tag" else f"{kind}={value}", f"{place.source}:{place.line}")
            for (kind, value), place in self.rules.program.names.mentioned.items()
            if (kind, value) not in present
        ]
        return Table(
            "Named in the rules, absent from the text", ("tag or feature", "first use"), rows
        )

    def _uncovered(self) -> Table:
        words = np.flatnonzero(self.scored & (self.offered == 0)).tolist()
        keys = [(self._form(word).lower(), self._tag(word)) for word in words]
        return self._commonest(
            "Commonest words with no candidate", ("word", "tag"), words, keys, False
        )

    def _by_label(self) -> Table:
        ids, names = self.gold_labels.ids[self.scored], self.gold_labels.values
        counts = np.bincount(ids, minlength=len(names))
        heads, both = (
            np.bincount(ids, hit[self.scored], len(names)) for hit in (self.reached, self.labelled)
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
        words = np.flatnonzero(self.scored & ~self.reached).tolist()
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
            rows.append(
                (*key, count, self.in_context(word, self.gold_heads[word] if with_head else 0))
            )
        return Table(title, (*columns, "count", "example"), rows)

    def matches_of(self, rule: str) -> Table:
        """Examples of one rule's arcs; with gold trees, the wrong ones first."""
        arcs = self.arcs
        require(rule in arcs.rules, f"there is no rule named {rule}")
        own = arcs.rule == arcs.rules.index(rule)
        groups = (own & ~self.right_head, own & self.right_head) if self.has_gold else (own,)
        rows = []
        for row in (row for group in groups for row in self._spread(group)):
            word = arcs.word[row]
            verdict = "right" if self.right_head[row] else "wrong"
            gold = f"{verdict}: {self._gold_label(word)} of {self._gold_head(word)}"
            example = self.in_context(word, arcs.head[row])
            rows.append((arcs.labels[arcs.label[row]], gold if self.has_gold else None, example))
        return Table(f"Arcs of {rule}", ("label", "gold", "[dependent] and {head}"), rows)

    def misses_of(self, label: str) -> Table:
        require(self.has_gold, "to list missed arcs, the text needs gold trees")
        missed = self.gold_labels.where(base_label(label).__eq__) & ~self.reached
        rows = [(self.in_context(word, self.gold_heads[word]),) for word in self._spread(missed)]
        return Table(f"Missed {label} arcs", ("[dependent] and {head}",), rows)

    def _spread(self, chosen: Annotated[np.ndarray, "row"]) -> Iterable[int]:
        rows = np.flatnonzero(chosen)
        return rows[:: max(1, len(rows) // self.rows)][: self.rows].tolist()

    def in_context(self, word: int, head: int) -> str:
        sentence = self.table.sentences[self.table.sentence_of[word]]
        node = self.table.positions[word]
        low, high = sorted((node, head or node))
        shown = []
        for at in range(max(1, low - _CONTEXT), min(len(sentence), high + _CONTEXT) + 1):
            form, tagged = (
                sentence.forms[at - 1],
                f"{sentence.forms[at - 1]}/{sentence.tags[at - 1]}",
            )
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
    table = TokenTable(sentences)
    chunks, rows = rules.chunks(table), []
    for number, name in [*enumerate(chunks.names), (NO_CHUNK_RULE, "(left alone)")]:
        heads, sizes = np.unique(chunks.head[chunks.rule == number], return_counts=True)
        words = np.flatnonzero(chunks.head == heads[sizes.argmax()]) if len(heads) else []
        example = " ".join(table.forms.values[table.forms.ids[word]] for word in words)
        rows.append((name, len(heads), int(sizes.sum()), example))
    return Table("Chunks", ("rule", "chunks", "words", "the longest"), rows)
