import json
import os

import numpy as np
import pytest

import wsparse
from tests.common import STORED, parse_rules
from tests.rules.texts import arcs, candidates, plain, sentence, table
from wsparse import python_rule
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import ConfigError, InputError
from wsparse.rules.matching.arcs import Inventory
from wsparse.rules.ruleset import RuleSet, load_rules
from wsparse.rules.syntax.sources import bundled_names

DET = 'rule det: d:[DET "ça"] h:NOUN -> det(h, d)\n'
PENN = "rule r: d:[DT | JJ | CD] h:[NN | NNS] -> x(h, d)"
PYTHON = """
import wsparse

@wsparse.python_rule("root")
def last(sentence):
    yield "root", 0, len(sentence)
"""


def stored_and_opened(rules, python_rules=None):
    return RuleSet.from_stored(json.loads(json.dumps(rules.to_stored())), python_rules)


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_rules_load(name):
    program = load_rules(name).program
    assert program.rules or program.chunks or program.names.tests


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, end):
    text = f"# one\n \t\n\ufeff# two, after a concatenation\n{DET.strip()}"
    (tmp_path / "my").write_bytes(text.replace("\n", end).encode(encoding))
    assert arcs(load_rules(tmp_path / "my"), "Ça/DET NOUN") == [(2, 1)]


def test_a_legacy_code_page_is_refused_by_line(tmp_path):
    (tmp_path / "my").write_bytes(f"\n{DET}".encode("cp1252"))
    with pytest.raises(InputError, match=r"my:2.*UTF-8"):
        load_rules(tmp_path / "my")


def test_includes_are_relative_read_once_and_stored(tmp_path):
    (tmp_path / "sub").mkdir()
    main, part = tmp_path / "main.rules", tmp_path / "sub" / "part.rules"
    main.write_text('include "sub/part.rules" include "sub/part.rules" rule n: d:N -> root(d)')
    part.write_text(f'include "../main.rules" set N = NOUN {DET}', encoding="utf-8")
    rules = load_rules(main)
    main.unlink(), part.unlink()
    assert arcs(stored_and_opened(rules), "ça/DET NOUN") == [(0, 2), (2, 1)]
    assert str(tmp_path) not in json.dumps(rules.to_stored())


def test_a_fault_in_an_include_names_that_file(tmp_path):
    (tmp_path / "main").write_text('include "part"')
    (tmp_path / "part").write_text("\nset = X")
    with pytest.raises(InputError, match="part:2:5"):
        load_rules(tmp_path / "main")


def test_stored_rules_of_version_1_still_open():
    path = STORED / "rules-v1.json"
    stored = json.loads(path.read_text(encoding="utf-8"))
    assert arcs(RuleSet.from_stored(stored), "NOUN ADP DET NOUN") == [(1, 2), (4, 3)]
    with pytest.raises(InputError, match="upgrade"):
        RuleSet.from_stored(stored | {"version": 2})


@pytest.mark.parametrize(
    ("rules", "text", "fits"),
    [
        ('include "starter"', "DT NN VBD", False),
        ('include "starter"', "a/_ b/_", False),
        ('include "starter"', "INTJ", True),
        ('include "starter"', "!/.", True),
        (PENN, "DET NOUN VERB", False),
        (PENN, "NOM VER:pres " * 10, False),
        (PENN, "NN NN VFM " * 400, False),
        (PENN, "NN NN VBD " * 10, True),
        (PENN, "UH", True),
        (PENN, "DT JJ NN " + "VBD " * 20, True),
        ('include "cerisara_fr"', "DET NOUN VERB ADP DET NOUN", False),
        ('rule r: d:"the" h:_ -> det(h, d)', "the/_ b/_", True),
    ],
    ids=lambda value: str(value)[:20],
)
def test_rules_must_fit_the_tag_set(rules, text, fits):
    if fits:
        assert parse_rules(rules).adapted_to(table(text)).inventory.labels
    else:
        with pytest.raises(InputError, match="do not fit this text's tags"):
            parse_rules(rules).adapted_to(table(text))


def test_no_text_gives_no_candidates():
    assert len(load_rules("starter").match(TokenTable([]))) == 0


def test_python_rules_join_the_others_and_never_see_trees():
    @python_rule("a", "root", weight=2)
    def pair(words):
        assert not words.has_tree
        yield from 2 * [[("a", 2, 1), ("root", 0, 2)]]

    text = TokenTable([sentence("X X").with_tree([0, 1], ["root", "dep"])] * 2)
    found = load_rules(["starter", pair]).match(text)
    assert (found.word.tolist(), found.head.tolist()) == ([0, 1, 2, 3], [2, 0, 2, 0])
    assert found.instance.tolist() == [0, 0, 1, 1]
    assert found.condition_head.tolist() == [0, 2, 0, 2]


@pytest.mark.parametrize(
    "match",
    [("b", 1, 2), ("a", 1, 3), ("a", 1, 1.5), ("a", 0, 1), [("a", 1, 2), ("a", 2, 1)], 7, []],
)
def test_a_bad_match_of_a_python_rule_is_refused(match):
    with pytest.raises(InputError, match="the Python rule <lambda> failed here"):
        candidates(load_rules(python_rule("a")(lambda words: [match])), "X X")


def test_python_rules_need_labels_and_names_of_their_own():
    with pytest.raises(ConfigError, match="name the labels"):
        python_rule(lambda words: [])
    with pytest.raises(InputError, match="named <lambda> already"):
        load_rules([python_rule("a")(lambda words: []), python_rule("b")(lambda words: [])])


def test_stored_rules_hold_no_code_and_ask_for_it(tmp_path):
    (tmp_path / "more.py").write_text(PYTHON)
    (tmp_path / "main").write_text('include "more.py"')
    rules = load_rules(tmp_path / "main")
    assert "yield" not in json.dumps(rules.to_stored())
    with pytest.raises(InputError, match="needs the Python rule last"):
        stored_and_opened(rules)
    assert arcs(stored_and_opened(rules, load_rules(tmp_path / "more.py")), "X X") == [(0, 2)]


def test_a_fault_in_a_python_file_has_its_line(tmp_path):
    (tmp_path / "more.py").write_text("\n1 / 0")
    with pytest.raises(InputError, match=r"more\.py:2: ZeroDivisionError"):
        load_rules(tmp_path / "more.py")


@pytest.fixture
def matchings(monkeypatch):
    """A list that grows each time that rules are really matched. Any text is worth caching."""
    calls, real = [], Inventory.candidates
    monkeypatch.setattr("wsparse.rules.ruleset._LEAST_CACHED_WORDS", 0)
    monkeypatch.setattr(Inventory, "candidates", lambda *given: calls.append(1) or real(*given))
    return calls


def test_the_cache_is_keyed_by_content(tmp_path, matchings):
    def match(rules, *texts):
        return plain(candidates(parse_rules(rules).cached_in(tmp_path), *texts))

    assert match(DET, "ça/DET NOUN") == match(DET, "ça/DET NOUN")
    assert len(matchings) == 1
    assert match(DET, "la/DET NOUN")["word"] == match(DET, "ça/DET", "NOUN")["word"] == []
    assert match(DET.replace("ça", "la"), "ça/DET NOUN")["word"] == []


def test_a_full_cache_keeps_the_newest_matches(tmp_path, matchings, monkeypatch):
    monkeypatch.setattr("wsparse.rules.ruleset._MOST_CACHED_BYTES", 0)
    rules = parse_rules(DET).cached_in(tmp_path)
    candidates(rules, "ça/DET NOUN")
    [old] = tmp_path.iterdir()
    os.utime(old, (0, 0))
    candidates(rules, "NOUN")
    [new] = tmp_path.iterdir()
    assert new != old


def test_a_damaged_or_unwritable_cache_costs_only_time(tmp_path, matchings):
    rules, text = parse_rules(DET).cached_in(tmp_path), "ça/DET NOUN"
    expected = plain(candidates(rules, text))
    [file] = tmp_path.iterdir()
    whole = file.read_bytes()
    flipped = [whole[:at] + b"\xff" + whole[at + 1 :] for at in range(0, len(whole), 37)]
    for damaged in (b"", whole[:200], *flipped):
        file.write_bytes(damaged)
        assert plain(candidates(rules, text)) == expected
    assert plain(candidates(rules.cached_in(file / "under a file"), text)) == expected


@pytest.mark.parametrize(("rules", "sample"), [("en", "en"), ("cs", "cs"), ("universal", "hi")])
def test_a_long_text_is_matched_in_parts_to_the_same_candidates(rules, sample, monkeypatch):
    words = TokenTable(wsparse.read(sample_path(f"{sample}.conllu")))
    whole = load_rules(rules).match(words)
    monkeypatch.setattr("wsparse.rules.ruleset._MOST_WORDS_AT_ONCE", 30)
    cut = load_rules(rules).match(words)
    for name, column in vars(whole).items():
        assert name == "instance" or np.array_equal(column, getattr(cut, name)), name
    pairs = set(zip(whole.instance, cut.instance, strict=True))
    assert len(pairs) == len(set(whole.instance)) == len(set(cut.instance))
