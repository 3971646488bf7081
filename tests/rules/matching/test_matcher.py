import random
from itertools import accumulate

import pytest

from tests.common import parse_rules
from tests.rules.matching import twin
from tests.rules.texts import arcs, candidates, table
from wsparse.errors import InputError
from wsparse.rules.matching.chunks import NO_CHUNK_RULE
from wsparse.rules.matching.matcher import MOST_MATCHES, Matcher


def found_by_matcher(text, corpus, names):
    """Sorted (sentence, position of each name) rows of the only rule in `text`."""
    matcher = Matcher(table(*map(" ".join, corpus)), {})
    cells = matcher.find(parse_rules(text).program.rules["r"].search).cells
    words = [matcher.word_at[cells[name]] for name in names]
    columns = [
        matcher.table.sentence_of[words[0]],
        *(matcher.table.positions[w] - 1 for w in words),
    ]
    return sorted(zip(*(column.tolist() for column in columns), strict=True))


def found_by_twin(pattern, corpus, names):
    return sorted(
        {
            (number, *(dict(named)[name] for name in names))
            for number, tags in enumerate(corpus)
            for *_, named in pattern.matches(tags)
        }
    )


@pytest.mark.parametrize("names", ["a", "ab", "abc", "abcd"])
def test_matches_are_those_of_brute_force(names):
    chance, fruitful = random.Random(names), 0
    for _ in range(150):
        pattern, corpus = twin.pattern(chance, names), twin.corpus(chance)
        expected = found_by_twin(pattern, corpus, names)
        text = f"rule r: {pattern.text} -> root(a)"
        assert found_by_matcher(text, corpus, names) == expected, (text, corpus)
        fruitful += bool(expected)
    assert fruitful > 20


def test_nearest_keeps_the_shortest_matches_that_pass_where():
    chance = random.Random(0)
    for _ in range(100):
        pattern, corpus, count = (
            twin.pattern(chance, "dh"),
            twin.corpus(chance),
            chance.randint(1, 2),
        )
        rows = [r for r in found_by_twin(pattern, corpus, "dh") if abs(r[1] - r[2]) > 1]
        rows.sort(key=lambda row: (abs(row[1] - row[2]), min(row[1:])))
        expected = [r for n, r in enumerate(rows) if sum(q[:2] == r[:2] for q in rows[:n]) < count]
        text = f"rule r: {pattern.text} nearest {count} where not within(d, h, 1) -> x(h, d)"
        assert found_by_matcher(text, corpus, "dh") == sorted(expected), (text, corpus)


def test_chunks_are_those_of_brute_force():
    chance = random.Random(0)
    for _ in range(150):
        patterns, corpus = [twin.pattern(chance, "h") for _ in range(2)], twin.corpus(chance)
        expected = []
        for tags, offset in zip(corpus, accumulate(map(len, corpus), initial=0), strict=False):
            taken = {}
            for rule, pattern in enumerate(patterns):
                spans = sorted((a, -b, -dict(h)["h"]) for a, b, h in pattern.matches(tags))
                for start, stop, head in spans:
                    if taken.keys().isdisjoint(range(start, -stop)):
                        taken |= dict.fromkeys(range(start, -stop), (offset - head, rule))
            expected += [taken.get(n, (offset + n, NO_CHUNK_RULE)) for n in range(len(tags))]
        text = "\n".join(f"chunk C: {pattern.text}" for pattern in patterns)
        chunks = parse_rules(text).chunks(table(*map(" ".join, corpus)))
        assert list(zip(chunks.head, chunks.rule, strict=True)) == expected, (text, corpus)


@pytest.mark.parametrize("count", [6, 7, 8, 15, 16, 31, 32, 62])
def test_every_state_of_a_long_pattern_counts(count):
    rule = f"rule r: d:NOUN ADJ{{{count}}} h:VERB -> x(h, d)"
    found = candidates(rule, *(f"NOUN {'ADJ ' * n} VERB" for n in (count - 1, count, count + 1)))
    assert found.head.tolist() == [count + 2]


@pytest.mark.parametrize(
    "stretch", ["((ADJ*)* | (ADJ ADJ?)+)*", "(?= ... " * 12 + "ADJ" + ")" * 12 + " ..."]
)
def test_patterns_that_would_make_a_backtracker_hang(stretch):
    rule = f"rule r: d:NOUN {stretch} h:VERB -> x(h, d)"
    assert arcs(rule, "NOUN " + "ADJ " * 80 + "VERB") == [(82, 1)]
    assert arcs(rule, "NOUN " + "ADJ " * 80) == []


def test_a_regular_expression_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr("wsparse.rules.matching.grid._REGEX_SECONDS", 0.02)
    with pytest.raises(InputError, match=r"<rules>:1: .* takes too long"):
        arcs(r"rule r: d:[form~/^(a|a)+\1$/] -> root(d)", "a" * 60 + "b/NOUN")


@pytest.mark.parametrize("pattern", ["d:_ ... h:_", "d:_ ... h:_ ... a:_ ... b:_ ... c:_"])
def test_a_long_sentence_costs_only_its_own_longest_matches(pattern, caplog):
    rule, short = f"rule r: {pattern} -> x(h, d)", "NOUN " * 6
    found = candidates(rule, short, "NOUN " * 400)
    assert (found.word < 6).sum() == len(candidates(rule, short))
    assert 0 < (found.word >= 6).sum() <= MOST_MATCHES
    assert "r has over 5000 matches in this sentence" in caplog.text


def test_the_limit_counts_what_nearest_leaves(caplog):
    assert len(arcs("rule r: d:_ ... h:_ nearest -> x(h, d)", "NOUN " * 200)) == 199
    assert not caplog.text


def test_a_rule_that_floods_the_whole_text_is_refused():
    with pytest.raises(InputError, match=r"<rules>:1: r has over 50 matches a word"):
        candidates("rule r: d:_ ... a:_ ... h:_ -> x(h, d)", *["NOUN " * 30] * 300)


@pytest.mark.parametrize("rules, words", [(1, 300), (300, 1)])
def test_many_moderately_slow_searches_are_stopped_too(monkeypatch, rules, words):
    monkeypatch.setattr("wsparse.rules.matching.grid._REGEX_SECONDS", 0.3)
    slow = "\n".join(f"rule r{n}: d:[form~/^(a|aa)+{n}$/] -> root(d)" for n in range(rules))
    with pytest.raises(InputError, match="takes too long"):
        arcs(slow.replace("$/", "?$/"), " ".join(f"{'a' * 24}h{n}/NOUN" for n in range(words)))
