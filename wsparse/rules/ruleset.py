"""A set of rules, ready to match: the one entry to this package."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError, WsparseError, require
from wsparse.files import replacing
from wsparse.resources import RULES_FOLDER, code_digest
from wsparse.rules.candidates import Candidates, of_whole_table
from wsparse.rules.checks.tag_sets import check_tag_set
from wsparse.rules.matching.arcs import Inventory
from wsparse.rules.matching.chunks import Chunks, find_chunks
from wsparse.rules.matching.matcher import Matcher, SwitchState
from wsparse.rules.python_rules import PythonRule
from wsparse.rules.syntax.sources import SUFFIX, Source, read_source
from wsparse.rules.syntax.statements import Program

STORED_VERSION = 1
_LEAST_CACHED_WORDS = 5_000  # a run matches its scored text for each preview and baseline
_MOST_WORDS_AT_ONCE = 300_000  # matching takes over a kilobyte a word

RuleSpec = str | Path | PythonRule

_ARRAYS = [field.name for field in fields(Candidates)][3:]
_MOST_CACHED_BYTES = 2**30  # besides the newest file


@dataclass(frozen=True)
class RuleSet:
    """Compiled rules, with their source and the state of their switches."""

    source: Source
    program: Program = field(repr=False)  # its terms share parts, so spelt out it is vast
    inventory: Inventory
    switches: Mapping[str, SwitchState] = field(default_factory=dict)
    cache_folder: Path | None = None

    @classmethod
    def of(cls, source: Source) -> Self:
        program = Program()
        program.read(source)
        return cls(source, program, Inventory(program.rules, source.name))

    @property
    def functions(self) -> dict[str, PythonRule]:
        rules = self.program.rules
        return {name: rule for name, rule in rules.items() if isinstance(rule, PythonRule)}

    def adapted_to(self, table: TokenTable) -> Self:
        """These rules with their switches settled by `table`, for any text that they meet later."""
        matcher = self._matcher(table)
        return replace(self, switches={s.name: matcher.state_of(s) for s in self.program.switches})

    def names_from(self, bundled: str) -> list[str]:
        """The rules that come from a bundled file, be it named or included."""
        path = str(RULES_FOLDER / f"{bundled}{SUFFIX}")
        written = {k: v for k, v in self.program.rules.items() if not isinstance(v, PythonRule)}
        return [name for name, rule in written.items() if rule.search.place.source == path]

    def with_parser_labels(self, labels: Collection[str], without: Collection[str] = ()) -> Self:
        """A copy less the rules `without`, whose conditions may also test a parser's `labels`."""
        kept = {name: rule for name, rule in self.program.rules.items() if name not in without}
        inventory = Inventory(kept, self.source.name, labels)
        return replace(self, inventory=inventory, cache_folder=None)

    def cached_in(self, folder: Path) -> Self:
        """A copy that keeps the matches of long texts in this folder."""
        return replace(self, cache_folder=folder)

    def match(self, table: TokenTable) -> Candidates:
        """The candidate arcs that the rules offer for a text."""
        if not self.program.rules:
            raise InputError("there is no `rule` here", self.source.name)

        def match() -> Candidates:
            if len(table) <= _MOST_WORDS_AT_ONCE:
                return self.inventory.candidates(self._matcher(table))
            return self._matched_in_parts(table)

        if self.cache_folder is None or self.functions or len(table) < _LEAST_CACHED_WORDS:
            return match()
        return _cached_candidates(self.cache_folder, self.to_stored(), self.inventory, table, match)

    def _matched_in_parts(self, table: TokenTable) -> Candidates:
        switches = self.adapted_to(table).switches
        return of_whole_table(
            (words, self.inventory.candidates(Matcher(TokenTable(table.sentences[part]), switches)))
            for part, words in table.stretches(_MOST_WORDS_AT_ONCE // 2)
        )

    def chunks(self, table: TokenTable) -> Chunks:
        if not self.program.chunks:
            raise InputError("there is no `chunk` rule here", self.source.name)
        return find_chunks(self.program.chunks, self._matcher(table))

    def _matcher(self, table: TokenTable) -> Matcher:
        matcher = Matcher(table, self.switches)
        check_tag_set(self.program.names, self.source.name, matcher)
        return matcher

    def to_stored(self) -> dict[str, Any]:
        source = self.source.to_stored()
        return {"version": STORED_VERSION, "source": source, "switches": dict(self.switches)}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any], python_rules: "RuleSet | None" = None) -> Self:
        """Rebuild stored rules. Their Python functions are looked up in `python_rules`."""
        if stored["version"] > STORED_VERSION:
            raise InputError(f"upgrade wsparse to read stored rules of version {stored['version']}")
        source = Source.from_stored(
            stored["source"], python_rules.functions if python_rules else {}
        )
        return replace(cls.of(source), switches=stored["switches"])


def load_rules(rules: RuleSpec | Iterable[RuleSpec]) -> RuleSet:
    """Rules from a file, a bundled name or a Python rule, or from several of those."""
    if isinstance(rules, str | Path):
        return RuleSet.of(read_source(rules))
    parts = list(map(_source_of, rules if isinstance(rules, Iterable) else [rules]))
    includes = {str(number): part for number, part in enumerate(parts)}
    text = "\n".join(f'include "{name}"' for name in includes)
    name = " + ".join(Path(part.name).name for part in parts)
    return RuleSet.of(Source(name, text, includes=includes))


def _source_of(rules: RuleSpec) -> Source:
    if isinstance(rules, PythonRule):
        return Source(rules.name, functions=(rules,))
    require(
        isinstance(rules, str | Path),
        f"rules are a name, a path or a function marked with @wsparse.python_rule; not {rules!r}",
    )
    return read_source(rules)


def _cached_candidates(
    folder: Path,
    rules: dict[str, Any],
    inventory: Inventory,
    table: TokenTable,
    match: Callable[[], Candidates],
) -> Candidates:
    """Read a text's matches from the cache that a sweep's jobs share, or add them to it.

    A cache that is damaged or cannot be written costs only time.
    """
    path = folder / f"{_cache_key(rules, table)}.npz"
    # NumPy and zipfile raise many kinds of error on a damaged file.
    with suppress(Exception), path.open("rb") as stream, np.load(stream) as arrays:
        names = (inventory.labels, tuple(inventory.rules), inventory.tests)
        return Candidates(*names, *(arrays[name] for name in _ARRAYS))
    candidates = match()
    with suppress(WsparseError, OSError):
        with replacing(path) as output:
            np.savez(output, **{name: getattr(candidates, name) for name in _ARRAYS})
        newest_first = sorted(folder.glob("*.npz"), key=lambda file: -file.stat().st_mtime)
        kept = 0
        for old in newest_first[1:]:
            kept += old.stat().st_size
            if kept > _MOST_CACHED_BYTES:
                old.unlink()
    return candidates


def _cache_key(rules: dict[str, Any], table: TokenTable) -> str:
    described = json.dumps([rules, code_digest("rules")], sort_keys=True)
    digest = hashlib.sha256(described.encode() + table.lengths.tobytes())
    for column in (table.forms, table.lemmas, table.upos, table.xpos, table.feats):
        digest.update(json.dumps(column.values).encode() + column.ids.tobytes())
    return digest.hexdigest()
