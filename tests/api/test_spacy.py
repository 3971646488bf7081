import subprocess
import sys

import pytest

import wsparse
from tests.server.conftest import runs
from wsparse.errors import WsparseError

spacy = pytest.importorskip("spacy")
__all__ = ["runs"]

TEXT = "The old dog found a bone. She opened the shop."


def pipeline(model):
    nlp = spacy.blank("en")
    nlp.add_pipe("wsparse", config={"model": str(model)})
    return nlp


@pytest.fixture(scope="module")
def nlp(runs):
    return pipeline(runs / "plain")


def annotation(doc):
    return [(token.pos_, token.head.i, token.dep_) for token in doc]


def test_a_doc_gets_the_parsers_sentences_tags_and_arcs(nlp, runs):
    trees = wsparse.load(runs / "plain").parse_text(TEXT)
    for span, tree in zip(nlp(TEXT).sents, trees, strict=True):
        assert tuple(token.pos_ for token in span) == tree.upos
        assert tuple(token.dep_.lower() for token in span) == tree.labels
        heads = tuple(0 if x == span.root else x.head.i - span.start + 1 for x in span)
        assert heads == tree.heads and span.root.dep_ == "ROOT"


def test_white_space_and_empty_texts_pass_and_batches_change_nothing(nlp):
    texts = ["", " \n ", "\n The  dog\tsleeps\n\nWe sing. ", TEXT, "x"]
    docs = list(nlp.pipe(texts, batch_size=3))
    assert list(map(annotation, docs)) == [annotation(nlp(text)) for text in texts]
    assert [span.text.split() for span in docs[2].sents] == [
        ["The", "dog", "sleeps"],
        ["We", "sing."],
    ]
    assert {(x.pos_, x.dep_) for x in docs[2] if x.is_space} == {("SPACE", "dep")}


def test_given_sentences_and_tags_are_kept(nlp, runs):
    def given():
        words, tags = ["Dogs", "bark", "birds", "sing"], ["PROPN", "VERB", "NOUN", "VERB"]
        return spacy.tokens.Doc(nlp.vocab, words, pos=tags, sent_starts=[True, False] * 2)

    expected = [
        ("PROPN", 1, "nsubj"),
        ("VERB", 1, "ROOT"),
        ("NOUN", 3, "nsubj"),
        ("VERB", 3, "ROOT"),
    ]
    without_tagger = pipeline(runs / "tagged")
    assert annotation(nlp(given())) == annotation(without_tagger(given())) == expected
    with pytest.raises(WsparseError, match="no tagger"):
        without_tagger(TEXT)


def test_a_saved_pipeline_loads(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    assert annotation(spacy.load(tmp_path)(TEXT)) == annotation(nlp(TEXT))


@pytest.mark.slow
def test_spacy_finds_the_component_without_importing_the_parser():
    code = (
        "import sys, spacy; assert spacy.blank('xx').has_factory('wsparse'); "
        "assert not {'wsparse.api.parser', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
