import shutil
from dataclasses import replace

import pytest

from tests.common import CPU, STORED
from tests.tagging.spelling import split_text, tree
from wsparse.errors import InputError
from wsparse.tagging.annotator import Annotator, ModelExtras
from wsparse.tagging.learning import TaggerTrainer
from wsparse.tagging.lexicon import Lexicon
from wsparse.tagging.tokenizer.tokenizer import Tokenizer


class NoParser:
    def save(self, folder):
        pass


def latin_extras():
    """As in tests/stored/companions-v1 and its later versions."""
    columns = {
        "upos": ("PROPN", "NOUN", "CCONJ", "VERB", "PUNCT"),
        "feats": ("Abbr=Yes", "Case=Acc", "_", "_", "_"),
    }
    words = zip("MCPQTA", ("arma", "arva", "vela", "ora", "saxa", "rura"), strict=True)
    texts = [f"{initial}. {noun}+que amat|." for initial, noun in words]
    trees = [replace(tree(text), **columns) for text in texts]
    tagger = TaggerTrainer(trees, [], Lexicon({"heu": ["INTJ"]})).tagger
    return ModelExtras.of(Annotator(Tokenizer.learn(trees, "dona dona", ["ad hoc"]), tagger), trees)


@pytest.mark.parametrize("stored", [None, "companions-v1", "companions-v2", "companions-v3"])
def test_a_saved_tagger_of_each_version_splits_and_tags_alike(stored, tmp_path):
    if not stored:
        latin_extras().save_with(NoParser(), tmp_path)
    loaded = ModelExtras.load(STORED / stored if stored else tmp_path, lambda: CPU)
    words = split_text(loaded.annotator, "L. donaque portat.\nheu\nM. armaque amat.")
    new, listed, known = loaded.annotator.tag_sentences(words)
    assert new.forms == ("L.", "dona", "que", "portat", ".")
    assert new.upos == ("PROPN", "NOUN", "CCONJ", "VERB", "PUNCT") and listed.upos == ("INTJ",)
    assert new.feats[:3] == ("Abbr=Yes", "Case=Acc", "_")
    assert loaded.has_tree_for(known) and not loaded.has_tree_for(new)
    assert loaded.has_tree_for(tree("M|. armaque amat|."))


@pytest.mark.parametrize(
    ("stored", "forms", "is_number"),
    [
        ("companions-v1", ("ad", "hoc", "ni", "¹", "12"), False),
        ("companions-v2", ("ad hoc", "ni¹", "12"), True),
    ],
)
def test_a_stored_tagger_keeps_the_rules_that_it_was_learnt_with(stored, forms, is_number):
    annotator = ModelExtras.load(STORED / stored, lambda: CPU).annotator
    [sentence] = annotator.tag_sentences(split_text(annotator, "ad hoc ni¹ 12"))
    assert (sentence.forms, sentence.upos[-1] == "NUM") == (forms, is_number)


def test_a_tagger_that_has_lost_a_file_is_refused(tmp_path):
    folder = shutil.copytree(STORED / "companions-v1", tmp_path / "model")
    (folder / "tagger" / "model.json").unlink()
    with pytest.raises(InputError, match="cannot read the model"):
        ModelExtras.load(folder, lambda: CPU)
