"""`transfer` on untagged words, where the prior corrects the tagger."""

from dataclasses import replace

import pytest
import torch

import wsparse
from tests.common import CPU, STORED, parse_rules
from tests.enumeration import is_tree
from tests.tiny_encoder import WIDTH, write_tiny_encoder
from wsparse.cli.main import main
from wsparse.corpus.catalog import sample_path
from wsparse.corpus.evidence import TAGS, tag_confidences
from wsparse.corpus.formats.missing_tags import with_tags
from wsparse.encoders.encoder import Encoder
from wsparse.errors import WsparseError
from wsparse.models.transfer import confidence
from wsparse.parser.prior.pretraining import taggers
from wsparse.parser.prior.pretraining.guessing import commonest_words
from wsparse.parser.prior.weights import SHIPPED_WEIGHTS, read_weights, write_weights
from wsparse.tagging import encoder_head
from wsparse.tagging.learning import without_tags
from wsparse.tagging.pretrained import PretrainedTaggers

GOLD = wsparse.read(sample_path("en.conllu"))
WORDS = [without_tags(tree.without_tree()) for tree in GOLD]
LISTED = commonest_words(GOLD, 25).entries


@pytest.fixture(scope="module")
def word_list(tmp_path_factory):
    path = tmp_path_factory.mktemp("list") / "words.tsv"
    path.write_text("".join(f"{word}\t{' '.join(tags)}\n" for word, tags in LISTED.items()))
    return path


@pytest.fixture(scope="module")
def parser(word_list):
    return wsparse.train(WORDS, lexicon=word_list)


def by_tagger(parser, text=WORDS):
    return list(with_tags(iter(text), parser._extras.annotator))


def analysed(parser, text):
    return parser._model.analyse(by_tagger(parser, text)).sentences


def glossed(sentence, gloss=str.lower):
    """In a cipher, so that only the glosses tell anything."""
    forms = tuple(form[::-1] for form in sentence.forms)
    misc = tuple(f"Gloss={gloss(form)}" for form in sentence.forms)
    return replace(sentence, forms=forms, misc=misc, other_lines=())


def accuracy(parsed):
    pairs = zip(parsed, GOLD, strict=True)
    return wsparse.evaluate(GOLD, [replace(own, forms=gold.forms) for own, gold in pairs])


def test_the_prior_corrects_the_tagger_and_parses_better_than_the_first_weights(parser, word_list):
    found = accuracy(parser.parse(WORDS))
    old = wsparse.train(WORDS, lexicon=word_list, prior_weights="weights-1")
    assert [tree.upos for tree in old.parse(WORDS)] == [each.upos for each in by_tagger(old)]
    before = accuracy(old.parse(WORDS))
    assert found["upos"] > before["upos"] + 3 and found["las"] > before["las"] + 3


def test_given_tags_and_features_stay_and_listed_words_keep_to_the_list(parser):
    for tree in parser.parse(WORDS):
        pairs = zip(tree.forms, tree.upos, strict=True)
        assert all(tag in LISTED.get(form.lower(), TAGS) for form, tag in pairs)
    odd = [
        replace(each, upos=("INTJ", *each.upos[1:]), feats=("A=B",) * len(each)) for each in WORDS
    ]
    for tree in analysed(parser, odd):
        assert tree.upos[0] == "INTJ" and set(tree.feats) == {"A=B"}
        first, *rest = tag_confidences(tree)
        assert first is None and all(0 < each <= 1 for each in rest)


@pytest.mark.parametrize("keep", [False, True])
def test_a_parse_that_is_edited_and_given_again_counts_as_tagged(parser, keep):
    tree = parser.parse(WORDS[0], keep=keep)
    edited = replace(tree, upos=("SYM",) * len(tree))
    assert parser.parse(edited).upos == edited.upos


def test_rules_match_the_tags_that_are_written_out(parser, word_list):
    rule = parse_rules("rule r: d:ADJ h:_ weight 1000 -> vocative(h, d)")
    parsed = wsparse.train(WORDS, lexicon=word_list, rules=rule).parse(WORDS)
    words = [
        (tag == "ADJ", first == "ADJ", label == "vocative")
        for tree, guess in zip(parsed, by_tagger(parser), strict=True)
        for tag, first, label in list(zip(tree.upos, guess.upos, tree.labels, strict=True))[:-2]
    ]
    assert any(now != before for now, before, _ in words)
    assert all(is_adjective == by_rule for is_adjective, _, by_rule in words)


def test_a_saved_model_gives_the_same_tags_and_writes_their_confidence(parser, tmp_path, capsys):
    parser.save(tmp_path)
    assert wsparse.load(tmp_path).parse(WORDS) == parser.parse(WORDS)
    assert parser.parse(WORDS) == [parser.parse(sentence) for sentence in WORDS]
    (tmp_path / "new.txt").write_text("The heron sleeps.\n")
    main(["parse", str(tmp_path), str(tmp_path / "new.txt"), "--confidence"])
    assert capsys.readouterr().out.count("|TagConfidence=") == 4


def test_an_overlong_sentence_gets_corrected_tags_too(parser):
    forms = [form for each in WORDS for form in each.forms] * 2
    [tree] = analysed(parser, [wsparse.Sentence.from_tagged((form, "_") for form in forms)])
    assert len(tree) > 300 and is_tree(tree.heads) and None not in tag_confidences(tree)


def test_the_texts_trees_are_never_read_and_a_private_tag_set_keeps_the_tagger():
    hidden = wsparse.train(list(map(without_tags, GOLD)), labeled=GOLD[:4]).parse(WORDS)
    assert hidden == wsparse.train(WORDS, labeled=GOLD[:4]).parse(WORDS)
    private = [replace(x, upos=("_",) * len(x), xpos=tuple(f"t{t}" for t in x.upos)) for x in GOLD]
    rule = parse_rules("rule r: d:tDET h:tNOUN -> det(h, d)")
    parser = wsparse.train(WORDS * 5, labeled=private[:9], model="transfer", rules=rule)
    assert [tree.xpos for tree in parser.parse(WORDS)] == [x.xpos for x in by_tagger(parser)]


def test_glosses_alone_tag_the_text_and_then_its_words_without_them(tmp_path):
    text = list(map(glossed, WORDS))
    wsparse.train(text).save(tmp_path)
    parser = wsparse.load(tmp_path)
    bare = [replace(each, misc=("_",) * len(each)) for each in text]
    assert all(accuracy(parser.parse(each))["upos"] > 80 for each in (text, bare))


def test_a_dictionary_of_glosses_is_enough(tmp_path):
    forms = {form.lower() for each in WORDS for form in each.forms if form.isalpha()}
    rows = (f"{form[::-1]}\t{form}\n" for form in sorted(forms))
    (tmp_path / "words.tsv").write_text("".join(["word\tgloss\n", *rows]))
    text = [replace(glossed(each), misc=("_",) * len(each)) for each in WORDS]
    assert accuracy(wsparse.train(text, lexicon=tmp_path / "words.tsv").parse(text))["upos"] > 80


def test_glosses_in_another_language_get_a_warning(messages):
    wsparse.train([glossed(each, lambda form: f"{form.lower()}ów") for each in WORDS])
    assert "not in English" in messages.text and "data.lexicon" in messages.text


@pytest.mark.parametrize("text", [WORDS, [glossed(WORDS[0]).select([0]), *WORDS]])
def test_the_refusal_names_every_way(text):
    with pytest.raises(WsparseError, match=r"lexicon.*labeled.*glosses.*model\.encoder.*tagger"):
        wsparse.train(text)


@pytest.fixture(scope="module")
def with_head(tmp_path_factory):
    """The options for a tiny encoder, and for weights whose head was trained on it."""
    folder = tmp_path_factory.mktemp("head")
    encoder = Encoder.named(write_tiny_encoder(folder / "encoder"), CPU)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(taggers, "_EPOCHS", 60)
        patch.setattr(taggers, "_RATE", 0.05)
        head = taggers.encoder_head(encoder, [GOLD], 0)
    network = read_weights(SHIPPED_WEIGHTS)
    head = replace(head, projection=torch.full((WIDTH, network.sizes.width), 0.01))
    write_weights(folder / "weights", network, PretrainedTaggers(head=head))
    return {"encoder": str(folder / "encoder"), "prior_weights": folder / "weights"}


@pytest.mark.parametrize("trees", [None, GOLD[:3]])
def test_an_encoder_with_a_head_tags_and_parses(with_head, trees, tmp_path, monkeypatch):
    monkeypatch.setattr(encoder_head, "_LEAST_CONFIDENCE", 0.0)
    parser = wsparse.train(WORDS, labeled=trees, **with_head)
    parser.save(tmp_path)
    assert wsparse.load(tmp_path).parse(WORDS) == parser.parse(WORDS)
    assert parser._model.prior.lexicon.projection.mean() > 0.005
    assert accuracy(parser.parse(WORDS))["upos"] > 45


def test_an_encoder_that_does_not_know_the_language_gets_a_warning(
    with_head, messages, monkeypatch
):
    monkeypatch.setattr(encoder_head, "_LEAST_CONFIDENCE", 1.0)
    wsparse.train(WORDS, **with_head)
    assert "does not seem to know this language" in messages.text
    assert "data.lexicon" in messages.text


def test_another_encoder_alone_is_refused(with_head, tmp_path):
    other = write_tiny_encoder(tmp_path, seed=1)
    with pytest.raises(WsparseError, match=r"words alone can be tagged with .*data\.lexicon"):
        wsparse.train(WORDS, **with_head | {"encoder": other})


@pytest.mark.parametrize("name", ["transfer-v2", "transfer-v3"])
def test_a_stored_model_that_reads_glosses_and_corrects_tags_still_parses(name):
    parsed = wsparse.read(STORED / name / "parsed.conllu")
    assert wsparse.load(STORED / name).parse(list(map(without_tags, parsed))) == parsed


def test_short_sentences_doubt_and_glosses_raise_the_temperature_within_bounds():
    usual = confidence.Signs(
        confidence=0.8, agreement=0.6, length=20, known_heads=0, by_glosses=False
    )
    harder = [
        usual._replace(**x) for x in ({"length": 6}, {"confidence": 0.6}, {"by_glosses": True})
    ]
    own, *others = (each.temperature(confidence.OF_HEADS) for each in (usual, *harder))
    assert 1.2 < own < min(others)
    assert usual._replace(length=0, confidence=0).temperature(confidence.OF_HEADS) == 3.5


def test_held_out_trees_that_cannot_be_learnt_raise_the_temperature(monkeypatch):
    monkeypatch.setattr(confidence, "_LEAST_SCORED", 10)
    monkeypatch.setattr(confidence, "_HALF_TRUSTED", 10)
    prior = wsparse.train(GOLD, model="transfer")._model.prior
    odd = [
        x.with_tree(range(len(x)), ["root"] + ["dep"] * (len(x) - 1)) if number % 5 == 0 else x
        for number, x in enumerate(GOLD)
    ]
    sure, unsure = (confidence.refitted(prior, prior, x, 0).calibration for x in (GOLD, odd))
    assert max(sure.arc_temperature, prior.calibration.arc_temperature) < unsure.arc_temperature
    assert confidence.refitted(prior, prior, GOLD[:1], 0) is prior
