import io
import random
from dataclasses import replace

import pytest
from udtools import udeval

import wsparse
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.formats.conllu import format_conllu


def tree(words, heads):
    sentence = wsparse.Sentence.from_tagged(word.split("/") for word in words.split())
    return sentence.with_tree(heads, ["dep" if head else "root" for head in heads])


def randomly_split(text, chance):
    """Sentences of random words over `text`, each word under the first or the one before it."""
    words, sentences = [], []
    while text:
        size = chance.choice([1, 1, 2])
        words.append(f"{text[:size]}/{chance.choice(['NOUN', 'VERB'])}")
        text = text[size:]
        if not text or chance.random() < 0.3:
            heads = [word and chance.choice([1, word]) for word in range(len(words))]
            made = tree(" ".join(words), heads)
            labels = [chance.choice(["obj", "obl"]) if head else "root" for head in heads]
            sentences.append(made.with_tree(heads, labels))
            words = []
    return sentences


@pytest.mark.parametrize("seed", range(10))
def test_it_agrees_with_udeval(seed):
    chance = random.Random(seed)
    gold, predicted = (randomly_split("abcdefghij" * 8, chance) for _ in range(2))
    texts = (io.StringIO("".join(map(format_conllu, each))) for each in (gold, predicted))
    theirs = udeval.evaluate(*(udeval.load_conllu(text, "", {}) for text in texts))
    ours = wsparse.evaluate(gold, predicted, keep_punctuation=True)
    names = {"uas": "UAS", "las": "LAS", "upos": "UPOS", "word_f": "Words"}
    for key, name in (names | {"sentence_f": "Sentences"}).items():
        assert ours[key] == pytest.approx(100 * theirs[name].f1)


def test_punctuation_is_left_out_by_the_gold_tags(caplog):
    gold = tree("rose/VERB 58%/NUM today/NOUN ./PUNCT", [0, 1, 1, 1])
    guess = tree("rose/VERB 58/NUM %/PUNCT today/NOUN ./NOUN", [0, 1, 2, 5, 1])
    scores = wsparse.evaluate(gold, guess)
    assert (scores["words"], scores["sentence_f"]) == (3, 100)
    assert scores["uas"] == pytest.approx(100 * 2 / 3)
    assert scores["word_f"] == pytest.approx(100 * 6 / 9)
    assert "F1" in caplog.text


def test_contractions_match_by_their_words():
    gold = tree("parle/VERB de/ADP le/DET chat/NOUN", [0, 4, 4, 1])
    gold = replace(gold, other_lines=((1, "2-3\tdu" + "\t_" * 8),))
    whole = tree("parle/VERB du/ADP chat/NOUN", [0, 3, 1])
    assert wsparse.evaluate(gold, whole)["uas"] == pytest.approx(100 * 4 / 7)
    extra = [tree("a/X b/X", [0, 1])], [tree("ab/X", [0])]
    scores = wsparse.evaluate([gold, *extra[0]], [gold, *extra[1]])
    assert scores["uas"] == pytest.approx(100 * 8 / 11)


def test_the_same_words_keep_the_plain_scores():
    assert "word_f" not in wsparse.evaluate(*[sample_path("fr.conllu")] * 2)
