import shutil
from dataclasses import replace
from itertools import count

import pytest

from tests.common import CPU, STORED
from tests.tagging.spelling import tree
from wsparse.corpus.formats.sources import Document
from wsparse.errors import InputError
from wsparse.tagging.annotator import Annotator
from wsparse.tagging.learning import Teacher
from wsparse.tagging.lexicon import Lexicon
from wsparse.tagging.tokenizer.tokenizer import Tokenizer
from wsparse.training.companions import Companions


class NoParser:
    def save(self, folder):
        pass


def latin_companions():
    """As in tests/stored/companions-v1."""
    columns = {
        "upos": ("PROPN", "NOUN", "CCONJ", "VERB", "PUNCT"),
        "feats": ("Abbr=Yes", "Case=Acc", "_", "_", "_"),
    }
    words = zip("MCPQTA", ("arma", "arva", "vela", "ora", "saxa", "rura"), strict=True)
    texts = [f"{initial}. {noun}+que amat|." for initial, noun in words]
    trees = [replace(tree(text), **columns) for text in texts]
    tagger = Teacher(trees, [], Lexicon({"heu": ["INTJ"]})).tagger
    return Companions.of(Annotator(Tokenizer.learn(trees, "dona dona"), tagger), trees)


@pytest.mark.parametrize("is_new", [True, False])
def test_a_saved_tagger_and_one_of_version_1_split_and_tag_alike(is_new, tmp_path):
    if is_new:
        latin_companions().save_with(NoParser(), tmp_path)
    loaded = Companions.load(tmp_path if is_new else STORED / "companions-v1", CPU)
    document = Document("", iter(["L. donaque portat.", "heu", "M. armaque amat."]))
    new, listed, known = loaded.annotator.tag_text(document, count(1))
    assert new.forms == ("L.", "dona", "que", "portat", ".")
    assert new.upos == ("PROPN", "NOUN", "CCONJ", "VERB", "PUNCT") and listed.upos == ("INTJ",)
    assert new.feats[:3] == ("Abbr=Yes", "Case=Acc", "_")
    assert loaded.has_tree_for(known) and not loaded.has_tree_for(new)
    assert loaded.has_tree_for(tree("M|. armaque amat|."))


def test_a_tagger_that_has_lost_a_file_is_refused(tmp_path):
    folder = shutil.copytree(STORED / "companions-v1", tmp_path / "model")
    (folder / "tagger" / "model.json").unlink()
    with pytest.raises(InputError, match="cannot read the model"):
        Companions.load(folder, CPU)
