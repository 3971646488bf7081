"""Whole runs on the small files in `tests/inputs`, each of a kind that users bring."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import wsparse
from tests.corpus.transcripts import comments
from wsparse.cli.main import main

INPUTS = Path(__file__).parents[2] / "inputs"
WORDS = {"lexicon": "base_words.txt"}
FIRST_TWO = "Mako tali nuwe . / Sena kiru pale ."


def trained(text="base_text.txt", **files):
    paths = {key: INPUTS / name for key, name in files.items()}
    parser = wsparse.train(INPUTS / text, output="run", **paths)
    return parser, wsparse.read("run/parsed.conllu")


def assert_valid(path):
    command = [Path(sys.executable).with_name("udvalidate"), "--lang", "ud", "--level", "2", path]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr


@pytest.fixture(scope="module")
def parser():
    return wsparse.train(INPUTS / "base_text_no_digits.txt", lexicon=INPUTS / "base_words.txt")


SPLITS = {
    "chat_transcript.cha": "mako tali nuwe . / sena kiru pale ?",
    "elan_toolbox_block.txt": "mako tali nuwe / sena kiru pale",
    "flex_phrase_without_words.flextext": "Mako tali , nuwe .",
    "full_stop_no_space.txt": "ልጁ ፡ ውሃ ፡ ጠጣ ። / እናቱ ፡ መጣች ። / አባቱ ፡ ሄደ ።",
    "lowercase_sentences.txt": "mako tali nuwe . / sena kiru pale ? / tomi rase lu ! / ani ko .",
    "numbered_lines.txt": FIRST_TWO,
    "praat.TextGrid": "mako tali nuwe",
    "script_full_stop.txt": "ልጁ ውሃ ጠጣ ፡፡ / እናቱ መጣች ፡፡ / አባቱ ሄደ ፡፡",
    "sentence_table.csv": "Mako nuwe . / Sena pale . / Tomi rase .",
    "subtitles.srt": FIRST_TWO,
    "tibetan_tsheg.txt": "ང་ཚོ་ ཁང་པ་ ལ་ འགྲོ །",
    "tone_superscript.txt": "Ta³ku²³ ni¹ ko⁴ .",
    "zero_width.txt": "Mako tali nuwe pale .",
}


def words(sentences):
    return " / ".join(" ".join(each.forms) for each in sentences)


@pytest.mark.parametrize("name", SPLITS)
def test_training_and_parsing_find_the_words_and_sentences(parser, name):
    assert words(trained(name, **WORDS)[1]) == words(parser.parse(INPUTS / name)) == SPLITS[name]


def test_all_of_them_give_valid_conllu(parser):
    wsparse.write(parser.parse([INPUTS / name for name in SPLITS]), "all.conllu")
    assert_valid("all.conllu")


def test_a_real_elan_file_gives_valid_conllu(real_corpus):
    Path("words").write_text("dün ADV\nev NOUN\neve NOUN\ngeldim VERB\nbir DET\n")
    wsparse.train(real_corpus("formats/turkish.eaf"), lexicon="words", output="run")
    assert_valid("run/parsed.conllu")


@pytest.mark.parametrize(
    ("text", "files", "expected"),
    [
        (
            "glottal_edge.txt",
            {"labeled": "glottal_edge_trees.conllu"},
            "lumi' 'apo soru' . / 'ako bine' nuwe .",
        ),
        (
            "bar_as_full_stop.txt",
            {"labeled": "bar_as_full_stop_trees.conllu"},
            "लड़का रोटी खाए | / माँ पानी पिए | / बाप गाना गाए |",
        ),
        (
            "list_entry_split_after_tree.txt",
            {"labeled": "base_one_tree.conllu", "lexicon": "list_entry_split_after_tree_words.txt"},
            "Mako tz'i' nuwe ad hoc etc. pale .",
        ),
    ],
)
def test_trees_and_lists_teach_a_saved_tokenizer(text, files, expected):
    sentences = trained(text, **files)[1]
    assert words(sentences) == expected and "ad" not in sentences[0].forms
    assert wsparse.load("run").parse(INPUTS / text) == sentences


def test_numbers_get_num_though_the_training_text_had_none(parser):
    [sentence] = parser.parse(INPUTS / "numbers_untagged.txt")
    assert sentence.upos == ("NOUN", "NUM", "NOUN", "VERB", "NUM", "PUNCT")
    trained("base_text_no_digits.txt", labeled="base_one_tree.conllu")
    assert wsparse.load("run").parse_text("Mako nuwe 1,000,000.")[0].upos[2] == "NUM"


def test_each_speaker_of_a_toolbox_export_has_their_own_sentence(parser):
    found = map(comments, parser.parse(INPUTS / "elan_toolbox_block.txt"))
    assert [(x["speaker_id"], x["sent_timecode"]) for x in found] == [("A", "500"), ("B", "2500")]


def test_a_hyphenated_word_has_its_stem_for_a_lemma():
    [sentence] = wsparse.read(INPUTS / "toolbox_hyphenated_lemma.txt")
    assert (sentence.lemmas, sentence.upos) == (("kuwi", "lomi"), ("NOUN", "VERB"))
    assert sentence.misc[0] == "Gloss=owl-PL|MSeg=kuwi-ta|MPos=n-sfx"


@pytest.mark.parametrize(
    "name", sorted(x.name for x in INPUTS.glob("wordlist_*") if "nothing" not in x.name)
)
def test_word_lists_give_their_tags(name, caplog):
    caplog.set_level("INFO", "wsparse")
    tags = trained(lexicon=name)[1][0].upos
    assert (tags[0], tags[2]) == ("NOUN", "VERB") and "% of the text's words" in caplog.text


def test_a_list_that_covers_next_to_nothing_is_named(caplog):
    trained("base_text_short_words.txt", lexicon="wordlist_matches_nothing.txt")
    assert "next to nothing" not in caplog.text
    trained(lexicon="wordlist_matches_nothing.txt")
    assert "wordlist_matches_nothing.txt: its 6 entries cover 0%" in caplog.text


def test_slips_in_trees_are_not_learnt(caplog):
    assert "NUON" not in {
        tag for each in trained(labeled="tree_typo.conllu")[1] for tag in each.upos
    }
    assert "tree_typo.conllu:4: 'NUON'" in caplog.text and "did you mean NOUN?" in caplog.text
    assert trained(labeled="head_zero_unattached.conllu")[1][0].heads[2] == 0
    assert "head_zero_unattached.conllu:3: took the head 0 for unknown" in caplog.text


def test_a_mistyped_label_leaves_the_prior_on(caplog):
    Path("trees").write_text((INPUTS / "base_one_tree.conllu").read_text().replace("obj", "ojb"))
    wsparse.train(INPUTS / "base_text.txt", labeled="trees", output="run")
    assert "prior" in json.loads(Path("run/model/model.json").read_text())["metadata"]
    assert "trees:4: 'ojb' is no label of UD" in caplog.text


def test_unattached_words_are_parsed_around_the_given_root(parser):
    assert parser.parse(INPUTS / "head_zero_unattached.conllu", keep=True)[0].heads.count(0) == 1


def test_a_text_of_x_or_with_only_its_punctuation_tagged_is_refused():
    Path("text").write_text("Mako/X tali/X nuwe/VERB ./PUNCT\n")
    with pytest.raises(wsparse.WsparseError, match="text:1: 2 of 3 words have the tag X"):
        wsparse.train("text")
    with pytest.raises(wsparse.WsparseError, match="no part-of-speech tags"):
        trained("chat_transcript.cha")


def test_the_commands_take_the_choice_of_sentences(train, capsys):
    text = INPUTS / "utterance_lines_merged.txt"
    options = ["lang=universal", f"data.text={text}", f"data.lexicon={INPUTS / 'base_words.txt'}"]
    train("run", *options, "data.sentences=prose")
    assert len(wsparse.read("run/parsed.conllu")) == 1
    for mode, count in (("auto", 6), ("lines", 6), ("prose", 1)):
        assert main(["parse", "run", str(text), "--sentences", mode]) == 0
        assert capsys.readouterr().out.count("# sent_id") == count
