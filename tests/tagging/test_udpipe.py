import pytest

from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.errors import InputError
from wsparse.tagging.udpipe import UDPipeTagger

pytest.importorskip("ufal.udpipe")

from benchmarks.udpipe import train_tagger

TAGS = ("DET", "NOUN", "VERB", "DET", "NOUN", "PUNCT")


@pytest.fixture(scope="module")
def tagger(tmp_path_factory):
    path = tmp_path_factory.mktemp("tagger") / "en.udpipe"
    path.write_bytes(train_tagger(sample_path("en.conllu")))
    return path


def test_plain_text_is_tagged(read, tagger):
    first, second = read("The dog found the map .\n\nWe left .\n", tagger=UDPipeTagger(tagger))
    assert (first.upos, first.lemmas[2], first.has_tree) == (TAGS, "find", False)
    assert format_conllu(second).startswith("# sent_id = 2\n# text = We left .\n1\tWe")


def test_a_models_tokeniser_splits_the_text(read, tmp_path):
    path = tmp_path / "en.udpipe"
    tokenizer = "epochs=1;dimension=16;segment_size=10;learning_rate=0.02"
    path.write_bytes(train_tagger(sample_path("en.conllu"), tokenizer))
    [sentence] = read("The dog found the map.", tagger=UDPipeTagger(path))
    assert (sentence.upos, sentence.misc[4]) == (TAGS, "SpaceAfter=No")


def test_untagged_conllu_keeps_its_words_and_comments(read, tagger):
    forms = ["The", "dog", "found", "the", "map", "."]
    rows = "".join(f"{n}\t{form}" + "\t_" * 8 + "\n" for n, form in enumerate(forms, 1))
    [sentence] = read("# note\n" + rows, tagger=UDPipeTagger(tagger))
    assert (sentence.upos, sentence.other_lines) == (TAGS, ((0, "# note"),))


def test_tags_in_the_text_are_kept(read, tagger):
    assert read("The/X dog/X", tagger=UDPipeTagger(tagger))[0].upos == ("X", "X")


def test_a_file_that_is_no_model_is_refused(read):
    with pytest.raises(InputError, match="cannot load a UDPipe 1 model"):
        read("The dog found the map .", tagger=UDPipeTagger(sample_path("en.conllu")))


def test_only_the_untagged_words_get_tags(read, tagger):
    assert read("The/X dog/_", tagger=UDPipeTagger(tagger))[0].tags == ("X", "NOUN")
