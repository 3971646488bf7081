import pytest
from hypothesis import assume, given

from tests.corpus.phrase_trees import phrase, phrase_trees
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.corpus.formats.brackets import read_phrases
from wsparse.corpus.phrases import Phrase
from wsparse.errors import InputError
from wsparse.evaluation.brackets import bracket_counts, bracket_scores, bracket_tables
from wsparse.models.lexical_em.model import SupertagParser
from wsparse.models.lexical_em.options import SupertagOptions

GOLD = phrase("(S (NP-SBJ-1 (PRP We)) (VP (VBD gave) (PRT (RP up)) (NP (-NONE- *))) (. .))")


def test_what_evalb_ignores_does_not_count():
    same = phrase("(S (NP (NN We)) (VP (VBD gave) (ADVP (RB up) (. .))))")
    assert bracket_counts([GOLD], [same]).tolist() == [[4, 4, 4]]


def test_a_repeated_bracket_matches_once():
    guess = phrase("(S (NP (NP (PRP We))) (VBD gave) (PP (RP up)) (X (. .)))")
    scores = bracket_scores([GOLD, GOLD], [guess, GOLD])
    assert (scores["precision"], scores["recall"], scores["f_40"]) == (75, 75, 75)
    by_label = bracket_tables([GOLD], [guess])[1].rows
    assert ("NP", 1, 50, 100, pytest.approx(200 / 3)) in by_label


def test_long_sentences_count_only_among_all():
    long = phrase(f"(S {'(NN a) ' * 41})")
    scores = bracket_scores([GOLD, long], [GOLD, phrase(f"(X {'(NN a) ' * 41})")])
    assert (scores["sentences_40"], scores["f_40"], scores["f"]) == (1, 100, 80)


def test_other_words_are_refused():
    with pytest.raises(InputError):
        bracket_scores([GOLD], [phrase("(S (PRP We) (VBD gave))")])


def as_evalb_sees(tree):
    """PYEVALB has no parameter file, so the deletions of COLLINS.prm are made here."""
    if not tree.children:
        return "" if tree.label in ("-NONE-", ",", ":", "``", "''", ".") else "(T w)"
    label = tree.label.split("-")[0].split("=")[0].split("|")[0].replace("PRT", "ADVP")
    inside = "".join(map(as_evalb_sees, tree.children))
    return inside and f"({label} {inside})"


def assert_pyevalb_agrees(gold, predicted):
    parser, scorer = (pytest.importorskip(f"PYEVALB.{name}") for name in ("parser", "scorer"))
    trees = [parser.create_from_bracket_string(as_evalb_sees(t)) for t in (gold, predicted)]
    theirs = scorer.Scorer().score_trees(*trees)
    [(matched, wanted, given)] = bracket_counts([gold], [predicted]) + 1  # it counts ROOT
    assert (theirs.gold_brackets, theirs.test_brackets) == (wanted, given)
    # Unlike evalb, it matches a bracket that both trees repeat only once.
    repeats = min(len(t.non_terminal_labels) - len(set(t.non_terminal_labels)) for t in trees)
    assert theirs.matched_brackets <= matched <= theirs.matched_brackets + repeats


@given(phrase_trees())
def test_pyevalb_agrees_on_random_trees(gold):
    assume(as_evalb_sees(gold))
    first, *rest = gold.words()
    guess = Phrase("S", (Phrase("NP", (first,)), *([Phrase("VP", tuple(rest))] if rest else [])))
    assert_pyevalb_agrees(gold, Phrase("ROOT", (guess,)))


def test_pyevalb_agrees_on_real_parses(real_corpus):
    trees = read_phrases(real_corpus("treebank.zip") / "*/combined/wsj_00[0-3]*")
    gold = [tree for tree in trees[:150] if len(tree.words()) <= 25]
    data = TrainingData([], [tree.sentence() for tree in gold], trees[150:])
    parses = SupertagParser(SupertagOptions(iterations=0)).fit(data, Monitor())
    assert 50 < bracket_scores(gold, parses)["f"] < 100
    for pair in zip(gold, parses, strict=True):
        assert_pyevalb_agrees(*pair)
