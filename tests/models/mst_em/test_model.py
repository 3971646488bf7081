import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise

import pytest
import torch

from tests.common import CPU, STORED, parse_rules
from tests.enumeration import all_trees, is_tree
from wsparse.core.long_sentences import MAX_WORDS
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.formats.reading import read_sentences
from wsparse.corpus.sentence import Sentence
from wsparse.evaluation.attachment import attachment_scores
from wsparse.evaluation.chunks import chunk_scores, inter_chunk_scores
from wsparse.models.mst_em import expectation
from wsparse.models.mst_em.graphs import Graphs
from wsparse.models.mst_em.model import SCORE_COMMENT, ChunkGraphParser
from wsparse.models.mst_em.options import ChunkGraphOptions
from wsparse.models.mst_em.starts import ncmi
from wsparse.models.registry import load_model
from wsparse.rules.ruleset import load_rules

HINDI = ["chunks_anncorra", "constraints_hindi"]
PAPER = {"start": "ncmi", "constraints": "start", "e_step": "best_trees", "distance": "unsigned"}
STORED_MODEL = STORED / "mst_em-v1"


def tagged(tags):
    return Sentence.from_tagged((tag.lower(), tag) for tag in tags.split())


def hindi():
    return read_sentences(sample_path("hi.conllu"), trees=False)


def fitted(text, rules, **options):
    parser = ChunkGraphParser(ChunkGraphOptions(**options), 0, CPU)
    return parser, parser.fit(TrainingData(text, text, (), rules), Monitor())


def prepared(text, rules, **options):
    parser = ChunkGraphParser(ChunkGraphOptions(**options), 0, CPU)
    return parser, *parser.prepare(TrainingData(text, (), (), rules))


@pytest.mark.parametrize(
    ("tags", "heads"),
    [
        ("QFNUM JJ NNC NN PREP NEG VFM VAUX", [3, 3, 3, 3, 3, 6, 6, 6]),
        ("NNPC NNP PRP RP RB RB CC JJ JJ", [1, 1, 2, 2, 5, 5, 6, 8, 8]),
        ("NN NN NVB VFM QW", [0, 1, 3, 3, 4]),
    ],
)
def test_the_papers_chunk_rules(tags, heads):
    parser, _ = fitted([tagged(tags)], load_rules("chunks_gorla"))
    assert parser.chunk_heads([tagged(tags)]) == [heads]


@pytest.mark.parametrize(
    ("tags", "allowed"),
    [
        ("NN VFM PRP", lambda heads: heads[1] == 0),
        ("JJ CC VRB", lambda heads: heads[2] != 1),
        ("PRP NN VFM", lambda heads: heads[1] != 1),
        ("VFM CC VFM", lambda heads: heads[0] != 3 and heads[2] != 1),
        ("VFM CC NN RB VFM", lambda heads: heads[3] == 5),
        ("NN PRP PRP NN VFM", lambda heads: heads[0] != 4 and heads[3] != 1),
    ],
)
def test_each_of_the_six_constraints_takes_all_mass_from_the_trees_that_break_it(tags, allowed):
    _, (graphs,), _ = prepared([tagged(tags)], load_rules(["chunks_gorla", "constraints_gorla"]))
    length = len(tags.split())
    weights = {
        heads: graphs.constraints[0, list(heads), range(1, length + 1)].sum().exp().item()
        for heads in all_trees(length)
    }
    assert any(weights.values())
    assert not all(map(allowed, weights))
    assert all(allowed(heads) for heads, weight in weights.items() if weight)


def test_a_sentence_that_the_constraints_leave_no_tree_still_gets_one():
    rules = parse_rules("chunk N: head:NOUN\nrule none: h:_ ... d:_ | d:_ ... h:_ -> forbid(h, d)")
    text = [tagged("NOUN NOUN NOUN"), tagged("NOUN"), tagged("PUNCT PUNCT")]
    for options in ({}, PAPER):
        parser, trees = fitted(text, rules, **options)
        assert all(is_tree(tree.heads) for tree in trees)
        assert parser.log_parameters.isfinite().all()


@pytest.mark.parametrize("distance", ["signed", "unsigned", "given"])
@pytest.mark.parametrize(("anchor", "measure"), [(0, "log_likelihood"), (3, "log_posterior")])
def test_exact_em_never_loses_ground(distance, anchor, measure):
    options = {"start": "random", "distance": distance, "anchor": anchor, "alpha": 1e-12}
    parser, batches, prior = prepared(hindi(), load_rules(HINDI), **options)
    values = [parser.iterate(batches, prior)[measure].item() for _ in range(12)]
    assert all(later >= earlier - 1e-8 for earlier, later in pairwise(values))
    assert values[-1] > values[0] + 1e-5


def test_the_papers_e_step_counts_the_best_tree_of_each_allowed_root():
    rules = load_rules(["chunks_gorla", "constraints_gorla"])
    _, (graphs,), _ = prepared([tagged("NN VFM CC VFM")], rules)
    scores = torch.randn(1, 5, 5, dtype=torch.float64, generator=torch.Generator().manual_seed(0))

    def weight(heads):
        return scores[0, list(heads), range(1, 5)].sum().exp().item()

    best = [max((t for t in all_trees(4) if t[root - 1] == 0), key=weight) for root in (2, 3, 4)]
    expected = torch.zeros_like(scores)
    for heads in best:
        expected[0, list(heads), range(1, 5)] += weight(heads) / sum(map(weight, best))
    log_total, arcs = expectation.best_trees(graphs, scores)
    assert log_total.item() == pytest.approx(math.log(sum(map(weight, best))))
    assert torch.allclose(arcs, expected)


def test_ncmi_follows_its_equations():
    parser, batches, _ = prepared(hindi(), load_rules(HINDI))
    rows = [tags[tags > 0].tolist() for graphs in batches for tags in graphs.tags]
    singles = Counter(tag for row in rows for tag in row)
    pairs = Counter(
        (x, y, j - i - 1) for row in rows for (i, x), (j, y) in combinations(enumerate(row), 2)
    )
    cmi = {}
    for (x, y, distance), count in pairs.items():
        joint, chance = count / pairs.total(), singles[x] * singles[y] / singles.total() ** 2
        cmi[x, y, distance] = joint * math.log(joint / chance)
    low, high = min(0, *cmi.values()), max(0, *cmi.values())
    table = ncmi(batches, len(parser.classes.heads), CPU)
    for cell, value in cmi.items():
        assert table[cell].item() == pytest.approx((value - low) / (high - low))


def test_em_stops_once_the_divergence_no_longer_falls():
    class Watching(Monitor):
        def __init__(self):
            self.changes = []

        def log(self, values, preview=None):
            self.changes.append(values["kl_divergence"].item())

    monitor = Watching()
    options = ChunkGraphOptions(**PAPER, iterations=2000, tolerance=0, anchor=0)
    ChunkGraphParser(options, 0, CPU).fit(TrainingData(hindi(), (), (), load_rules(HINDI)), monitor)
    *falling, last = monitor.changes
    assert falling == sorted(falling, reverse=True)
    assert last >= falling[-1] or last < 0


@pytest.mark.parametrize("e_step", ["matrix_tree", "best_trees"])
def test_an_iteration_runs_on_the_meta_device(e_step):
    parser, batches, prior = prepared([tagged("NN VFM")], load_rules("chunks_gorla"), e_step=e_step)
    parser.state = {name: tensor.to("meta") for name, tensor in parser.state.items()}
    batches = [Graphs(*(tensor.to("meta") for tensor in graphs)) for graphs in batches]
    assert all(value.is_meta for value in parser.iterate(batches, prior.to("meta")).values())


def test_the_log_score_sums_over_all_trees_and_replaces_an_earlier_one():
    sentence = tagged("NN PRP VFM")
    parser, (graphs,), _ = prepared([sentence], load_rules("chunks_gorla"))
    scores = expectation.arc_scores(graphs, parser.log_parameters, True)[0]
    total = sum(scores[list(heads), range(1, 4)].sum().exp().item() for heads in all_trees(3))
    (tree,) = parser.parse(parser.parse([replace(sentence, other_lines=((0, "# id = 1"),))]))
    assert tree.other_lines == ((0, "# id = 1"), (0, f"{SCORE_COMMENT}{math.log(total):.4f}"))


def test_the_papers_log_score_sums_over_the_best_tree_of_each_root():
    sentence = tagged("NN PRP CC VFM")
    options = {**PAPER, "sentence_score": "best_trees"}
    parser, (graphs,), _ = prepared([sentence], load_rules("chunks_gorla"), **options)
    weights = expectation.arc_scores(graphs, parser.log_parameters, False)[0].exp()
    total = sum(
        max(weights[list(heads), range(1, 5)].prod() for heads in all_trees(4) if not heads[root])
        for root in range(4)
    )
    (tree,) = parser.parse([sentence])
    assert tree.other_lines == ((0, f"{SCORE_COMMENT}{math.log(total):.4f}"),)


def test_equation_6_normalises_over_heads_and_distances_and_ignores_the_side():
    parser, (graphs,), _ = prepared([tagged("NN VFM NN")], load_rules("chunks_gorla"), **PAPER)
    assert parser.log_parameters.exp().sum((1, 2)).tolist() == pytest.approx([1] * 4)
    assert graphs.parameters[0, 2, 1] == graphs.parameters[0, 2, 3]


def test_a_sentence_parsed_in_pieces_loses_its_earlier_score():
    parser, _ = fitted([tagged("NN VFM")], load_rules("chunks_gorla"))
    comments = ((0, "# id = 1"), (0, f"{SCORE_COMMENT}1.0"))
    long = replace(tagged("JJ " * MAX_WORDS + "NN VFM"), other_lines=comments)
    assert parser.parse([long])[0].other_lines == comments[:1]


def test_a_scored_sentence_from_a_format_without_ids_still_gets_one():
    _, (tree,) = fitted([replace(tagged("NN VFM"), number=7)], load_rules("chunks_gorla"))
    assert format_conllu(tree).startswith(f"# sent_id = 7\n# text = nn vfm\n{SCORE_COMMENT}")


def test_the_baseline_takes_the_next_verb():
    text = [tagged("NN VFM PRP NN VFM RB"), tagged("NN PRP")]
    parser, _ = fitted(text, load_rules("chunks_gorla"))
    (trees,) = parser.baselines(text)["next verb"]
    assert [tree.heads for tree in trees] == [(2, 5, 5, 5, 0, 5), (2, 0)]


def test_a_saved_model_parses_as_before(tmp_path):
    parser, trees = fitted(hindi(), load_rules(HINDI))
    parser.save(tmp_path)
    assert load_model(tmp_path, CPU).parse(hindi()) == trees


def test_a_model_of_format_version_1_still_opens():
    (tree,) = load_model(STORED_MODEL, CPU).parse([tagged("JJ NN PREP PRP VFM VAUX")])
    assert tree.heads == (2, 5, 2, 5, 0, 5)


def test_chunks_are_scored_against_those_in_misc():
    misc = ("ChunkId=NP|ChunkType=child", "ChunkId=NP|ChunkType=head", "ChunkId=VG|ChunkType=head")
    gold = replace(tagged("JJ NN VM").with_tree([2, 3, 0], "abc"), misc=misc)
    assert chunk_scores([gold], [[0, 0, 2]]) == {
        "precision": 100,
        "recall": 100,
        "head_accuracy": 50,
    }
    assert chunk_scores([gold], [[0, 1, 2]])["recall"] == 50
    wrong = gold.with_tree([3, 1, 0], "abc")
    assert inter_chunk_scores([gold], [wrong], [[1, 1, 2]])["inter_chunk"] == 50


def test_hindi_beats_its_baseline(real_corpus):
    gold = read_sentences(real_corpus("hi-ud-dev.conllu"))
    text = [sentence.without_tree() for sentence in gold]
    parser, trees = fitted(text, load_rules(HINDI))
    assert attachment_scores(gold, trees)["uas"] > 79
    assert inter_chunk_scores(gold, trees, parser.chunk_heads(text))["inter_chunk"] > 67


def test_the_papers_rules_run_on_its_tag_set(real_corpus):
    text = read_sentences(real_corpus("indian.zip") / "indian" / "hindi.pos")
    _, trees = fitted(
        text, load_rules(["chunks_gorla", "constraints_gorla"]), **PAPER, iterations=2
    )
    assert all(is_tree(tree.heads) for tree in trees)


@pytest.mark.parametrize(("corpus", "least"), [("ur_udtb", 75), ("fr_rhapsodie", 71)])
def test_the_universal_rules_serve_either_word_order(corpus, least, real_corpus):
    gold = read_sentences(real_corpus(f"{corpus}-ud-dev.conllu"))
    text = [sentence.without_tree() for sentence in gold]
    _, trees = fitted(text, load_rules(["chunks_upos", "constraints_upos"]))
    assert attachment_scores(gold, trees)["uas"] > least
