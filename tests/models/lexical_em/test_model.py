import csv
from itertools import pairwise

import pytest
import torch

from tests.common import CPU, STORED, tagged
from tests.corpus.phrase_trees import phrase, phrases
from wsparse.core.protocol import Monitor, TrainingData
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.brackets import format_brackets, read_phrases
from wsparse.corpus.supertags import supertags
from wsparse.errors import ConfigError, InputError
from wsparse.kernels.dispatch import using
from wsparse.models.lexical_em import parsing
from wsparse.models.lexical_em.learning import Learner
from wsparse.models.lexical_em.model import SupertagParser
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.registry import load_model

SAMPLE = read_phrases(sample_path("wsj.mrg"))
# A bare noun after a verb is its object more often than an adverbial.
TREES = phrases(
    """
    (S (NP-SBJ (PRP we)) (VP (VBD ate) (NP (NN soup))))
    (S (NP-SBJ (PRP we)) (VP (VBD took) (NP (NN tea))))
    (S (NP-SBJ (PRP we)) (VP (VBD made) (NP (NN soup))))
    (S (NP-SBJ (PRP we)) (VP (VBD left) (NP-TMP (NN today))))
    (S (NP-SBJ (PRP we)) (VP (VBD slept)))
    """
)


DOZED, AMBIGUOUS = tagged("we/PRP dozed/VBD"), tagged("we/PRP dozed/VBD noon/NN")
TEXT = [DOZED] * 30 + [tagged("we/PRP ate/VBD rice/NN"), tagged("we/PRP we/PRP")]


class Recorder(Monitor):
    def __init__(self):
        self.rows = []

    def log(self, values, preview=None):
        self.rows.append({name: float(value) for name, value in values.items()})


def fitted(trees=TREES, text=TEXT, monitor=None, **options):
    model = SupertagParser(SupertagOptions(**{"iterations": 4, **options}))
    model.fit(TrainingData(text, [], trees), monitor or Monitor())
    return model


def lexicon_of(model, tmp_path):
    model.write_lexicon(tmp_path / "lexicon.tsv")
    with (tmp_path / "lexicon.tsv").open(encoding="utf-8", newline="") as stream:
        rows = csv.DictReader(stream, delimiter="\t")
        return {
            (r["word"], r["supertag"]): (float(r["probability"]), float(r["count"])) for r in rows
        }


def test_text_teaches_an_unseen_verb_its_frame():
    model = fitted()
    runs = model.baselines([AMBIGUOUS]) | {"em": [model.parse([AMBIGUOUS])]}
    frames = {name: list(supertags(tree))[1] for name, [[tree]] in runs.items()}
    assert frames == {"t_smooth": "VBD.n", "t_parse": "VBD.z", "em": "VBD.z"}


def test_the_update_is_equation_3(tmp_path):
    options = {"text_weight": 2, "treebank_weight": 8, "smoothing": 1e-9, "cutoff": 100}
    lexicon = lexicon_of(fitted(text=[DOZED] * 3, iterations=1, **options), tmp_path)
    assert lexicon["dozed", "VBD.z"] == pytest.approx((2 * 3 / (2 * 3 + 8 * 2), 3), rel=1e-4)


def test_smoothing_shares_the_texts_counts_among_the_supertags_of_the_tag():
    options = SupertagOptions(smoothing=1, text_smoothing=0.5)
    learner = Learner.prepare(TREES, [DOZED] * 8, options, CPU)
    row = learner.prior[learner.start.vocabulary.entry("dozed", "VBD")]
    assert row[row > 0].tolist() == pytest.approx([5 * 3 / 5, 5 * 2 / 5])


@pytest.mark.parametrize("use_tags", [True, False])
@pytest.mark.parametrize("cutoff", [2, 100])
def test_the_objective_rises_and_frequent_words_stay_fixed(use_tags, cutoff):
    text, recorder = [tree.sentence() for tree in SAMPLE[15:]] + TEXT, Recorder()
    options = {"cutoff": cutoff, "use_tags": use_tags, "text_weight": 3, "treebank_weight": 0.5}
    model = fitted(SAMPLE[:22], text, recorder, iterations=6, **options)
    objective = [row["objective"] for row in recorder.rows]
    assert all(b > a - 1e-4 for a, b in pairwise(objective)) and objective[-1] > objective[0]
    assert recorder.rows[0]["unparsed_text"] > 0
    learnt, slots, the = model.pcfg.probabilities, model.pcfg.slots, ("the", "DT")
    assert torch.allclose(slots.totals(learnt)[slots.in_use], torch.ones((), dtype=torch.float64))
    row = model.pcfg.vocabulary.entry(*the)
    assert torch.equal(learnt[row], model.learner.start.probabilities[row]) == (cutoff == 2)


def test_the_torch_versions_and_small_batches_learn_the_same():
    text = [tree.sentence() for tree in SAMPLE]
    model = fitted(SAMPLE, text)
    with using("torch"):
        other = fitted(SAMPLE, text, memory_mb=1)
        assert other.parse(text) == model.parse(text)
    assert torch.allclose(other.counts, model.counts, atol=1e-4)


def test_an_iteration_needs_nothing_from_the_host():
    learner = Learner.prepare(TREES, TEXT, SupertagOptions(), torch.device("meta"))
    expected, figures = learner.expectations(learner.start)
    assert learner.maximised(expected).probabilities.is_meta and figures["objective"].is_meta


def test_new_words_get_function_tags_and_empty_categories():
    words = "The/DT sheds/NNS that/WDT the/DT <b>/NN glazed/VBD are/VBP damp/JJ ./."
    [tree] = fitted(SAMPLE).parse([tagged(words)])
    assert "(NP-SBJ (DT the) (NN <b>)) (VP (VBD glazed) (NP (-NONE- *T*)))" in format_brackets(tree)


def test_without_use_tags_a_known_word_overrules_its_tag():
    sentence = tagged("we/PRP slept/NN")
    text = [tagged("we/PRP slept/VBD")]
    assert fitted(text=text, use_tags=False).parse([sentence]) == [TREES[-1]]
    assert parsing.is_flat(fitted(text=text).parse([sentence])[0])


def test_a_sentence_with_no_parse_is_flat_and_counted(caplog):
    trees = fitted().parse([tagged("!/."), DOZED])
    assert trees[0] == phrase("(NOPARSE (. !))") and not parsing.is_flat(trees[1])
    assert "1 of 2 sentences have no parse" in caplog.text


def test_an_over_long_sentence_is_parsed_in_pieces_and_costs_no_other(caplog):
    model, long = fitted(), tagged("we/PRP ate/VBD ,/, " * 700)
    short, pieces = model.parse([DOZED, long])
    assert [short] == model.parse([DOZED]) and pieces.sentence() == long
    assert "2100 words is over the limit of 100" in caplog.text


def test_another_tag_set_is_refused():
    with pytest.raises(InputError, match="tags such as PRON, VERB, but the treebank's are like"):
        fitted().parse([tagged("we/PRON ate/VERB")] * 20)


@pytest.mark.parametrize("bad", [{"smoothing": 0}, {"cutoff": -1}, {"max_text_length": 999}])
def test_bad_options_are_refused(bad):
    with pytest.raises(ConfigError, match=f"model.{next(iter(bad))}"):
        SupertagOptions(**bad)


@pytest.mark.parametrize("use_tags", [True, False])
def test_a_saved_model_parses_and_exports_alike(use_tags, tmp_path):
    text = [tree.sentence() for tree in SAMPLE]
    model = fitted(SAMPLE[5:], [*text, tagged('Sales/NNS "x/VBD ./.')], use_tags=use_tags)
    model.save(tmp_path)
    loaded = load_model(tmp_path, CPU)
    assert loaded.parse(text) == model.parse(text) and loaded.tables() == model.tables()
    assert ('"x', "VBD.z") in lexicon_of(loaded, tmp_path)


def test_version_1_still_opens():
    model = load_model(STORED / "lexical_em-v1", CPU)
    expected = phrase("(S (NP-SBJ (PRP we)) (VP (VBD dozed) (NP-TMP (NN noon))))")
    assert model.parse([AMBIGUOUS]) == [expected]
