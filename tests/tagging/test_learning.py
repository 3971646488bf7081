from dataclasses import replace

import torch

from tests.common import tagged
from wsparse.corpus.sentence import Sentence
from wsparse.tagging.learning import TaggerTrainer
from wsparse.tagging.lexicon import Lexicon

TREES = [
    tagged("the/DET dog/NOUN barked/VERB"),
    tagged("a/DET cat/NOUN jumped/VERB"),
    tagged("we/PRON fish/VERB"),
    tagged("the/DET fish/NOUN turned/VERB"),
    tagged("they/PRON sing/VERB"),
]


def words(text):
    return Sentence.from_tagged((word, "_") for word in text.split())


def tags(trainer, sentence):
    return " ".join(trainer.tagger.tag([sentence])[0].upos)


def test_new_words_are_tagged_by_their_endings_and_neighbours():
    assert tags(TaggerTrainer(TREES, []), words("the owl hooted")) == "DET NOUN VERB"


def test_a_given_tag_stays_and_bears_on_its_neighbour():
    trainer = TaggerTrainer([tagged("her/DET fish/NOUN"), tagged("her/PRON fish/VERB")], [])
    assert tags(trainer, tagged("her/DET fish/_")) == "DET NOUN"
    assert tags(trainer, tagged("her/PRON fish/_")) == "PRON VERB"
    assert tags(trainer, tagged("her/INTJ fish/_")).startswith("INTJ ")


def test_single_tags_in_the_text_teach_it():
    text = [tagged("the/DET dog/_ barked/VERB"), tagged("a/_ cat/NOUN jumped/_")]
    assert tags(TaggerTrainer([], text), words("the cat barked")) == "DET NOUN VERB"


def test_a_word_list_alone_teaches_it_and_binds_it():
    listed = {"the": ["DET"], "dog": ["NOUN"], "cat": ["NOUN"], "bed": ["NOUN"], "can": ["AUX"]}
    listed |= {verb: ["VERB"] for verb in ("barked", "jumped", "talked")}
    text = list(map(words, ["the dog barked .", "the cat jumped 3 .", "the owl hooted ."]))
    trainer = TaggerTrainer([], text, Lexicon(listed))
    assert tags(trainer, words("The owl hooted 3 .")) == "DET NOUN VERB NUM PUNCT"
    assert tags(trainer, words("the can bed")) == "DET AUX NOUN"


def test_untagged_text_shows_the_class_of_a_word_that_no_tree_has():
    trees = [tagged(f"{word}/{tag}") for word, tag in [("aa", "NOUN"), ("bb", "VERB")]] * 2
    text = [words(f"{a} {b} {n}") for n in "12" for a, b in [("x", "aa"), ("y", "bb")]]
    for noun, verb in [("cc", "dd"), ("dd", "cc")]:
        more = [words(f"{a} {b} {n}") for n in "12" for a, b in [("x", noun), ("y", verb)]]
        trainer = TaggerTrainer(trees, text + more)
        assert (tags(trainer, words(noun)), tags(trainer, words(verb))) == ("NOUN", "VERB")


def test_the_trees_are_retagged_by_taggers_that_never_saw_them():
    odd = tagged("the/DET owl/INTJ turned/VERB").with_tree([2, 3, 0], ["det", "nsubj", "root"])
    trainer = TaggerTrainer([*TREES, odd, odd], [])
    retagged = trainer.retagged_trees()[-1]
    assert tags(trainer, words("the owl turned")) == "DET INTJ VERB"
    assert retagged.upos[1] != "INTJ" and retagged.heads == odd.heads


def test_features_are_guessed_for_the_untagged_words_alone():
    def noun(form):
        return replace(
            tagged(f"{form}/NOUN"), feats=("Number=" + ("Sing", "Plur")[form[-1] == "s"],)
        )

    tagger = TaggerTrainer(
        list(map(noun, ["dogs", "cats", "hens", "dog", "cow", "hen"])), []
    ).tagger
    guessed = tagger.tag([words("owls"), words("owl"), tagged("owls/NOUN")])
    assert [each.feats[0] for each in guessed] == ["Number=Plur", "Number=Sing", "_"]


def test_other_tags_go_to_xpos():
    [sentence] = TaggerTrainer([tagged("the/DT dog/NN")], []).tagger.tag([words("the dog")])
    assert (sentence.upos, sentence.xpos) == (("_", "_"), ("DT", "NN"))


def test_an_encoder_tells_what_spelling_cannot():
    def encode(table):
        return 20 * torch.from_numpy(table.forms.where(lambda form: form in "aceg"))[:, None] - 10.0

    trees = [tagged(f"{form}/{'NOUN' if form in 'ac' else 'VERB'}") for form in "abcd"]
    trainer = TaggerTrainer(trees, [], encoder=encode)
    assert [tags(trainer, words(form)) for form in "efgh"] == ["NOUN", "VERB"] * 2
