"""The prior with no trees, on the languages that its held-out weights never met."""

import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import torch

import wsparse
from benchmarks.set_aside import add_weights_option, argument_parser, print_rows
from benchmarks.unseen import SET_ASIDE, read_language, text_of
from wsparse.api.parser import load_model
from wsparse.corpus.sentence import is_punctuation_tag
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.evaluation.calibration import calibration_error
from wsparse.models.transfer.constraints import Decoder, constrained_analysis
from wsparse.parser.prior.model import Prior
from wsparse.rules.ruleset import load_rules

CPU = torch.device("cpu")
CONTROL_WORDS = 2_000
CONTROLS = ("all", "200 sentences", "20 sentences", "no statistics", "UPOS alone", "wrong tags")


def prior_for(weights, trees):
    return Prior.for_text(TokenTable(text_of(trees)), CPU, Path(weights))


@cache
def self_trained(weights, code):
    """The prior that `wsparse.train` makes of a language's text."""
    with tempfile.TemporaryDirectory() as folder:
        wsparse.train(text_of(read_language(code)), prior_weights=weights).save(folder)
        return load_model(folder).prior


def scores(prior, gold, text=None, conventions=()):
    """UAS, LAS, and the expected calibration error of the heads. None counts punctuation."""
    table = TokenTable(text_of(text or gold))
    no_rules = load_rules("universal").with_parser_labels(prior.labels).inventory.no_matches()
    analysis = constrained_analysis(Decoder(prior, conventions), table, no_rules)
    pairs = list(zip(gold, analysis.sentences, strict=True))
    found = wsparse.evaluate(gold, [own.with_tree(tree.heads, tree.labels) for own, tree in pairs])
    beliefs, heads = analysis.beliefs, np.concatenate([tree.heads for _, tree in pairs])
    is_word = ~table.tags.where(is_punctuation_tag)
    chosen = beliefs.probability * (beliefs.head == heads[beliefs.word])
    confidence = np.bincount(beliefs.word, chosen)[is_word]
    right = (heads == np.concatenate([tree.heads for tree in gold]))[is_word]
    return found["uas"], found["las"], 100 * calibration_error(confidence, right)


def with_upos_alone(tree):
    blank = ("_",) * len(tree)
    return replace(tree, lemmas=blank, xpos=blank, feats=blank)


def with_wrong_tags(trees):
    """A tenth of the words but punctuation get another tag, drawn by its frequency in the text."""
    rng, tags = np.random.default_rng(0), np.concatenate([tree.upos for tree in trees])
    words = tags[tags != "PUNCT"]
    for word in np.flatnonzero((tags != "PUNCT") & (rng.random(len(tags)) < 0.1)):
        tags[word] = rng.choice(words[words != tags[word]])
    parts = np.split(tags, np.cumsum(list(map(len, trees)))[:-1])
    return [replace(tree, upos=tuple(new.tolist())) for tree, new in zip(trees, parts, strict=True)]


def accuracy(weights, code):
    gold = read_language(code)
    return *scores(prior_for(weights, gold), gold)[:2], *scores(self_trained(weights, code), gold)


def controls(weights, code):
    """Without self-training, which a short text does not get."""
    trees = read_language(code)
    gold, row = spread_sample(trees, CONTROL_WORDS), []
    for text in (trees, trees[:200], trees[:20], []):
        row += scores(prior_for(weights, text), gold)[:2]
    for text in (list(map(with_upos_alone, trees)), with_wrong_tags(trees)):
        row += scores(prior_for(weights, text), gold, spread_sample(text, CONTROL_WORDS))[:2]
    return row


def without_prior(code):
    gold = read_language(code)
    found = wsparse.evaluate(gold, wsparse.train(text_of(gold), prior=False).parse(text_of(gold)))
    return found["uas"], found["las"]


def main():
    parser = argument_parser(__doc__, SET_ASIDE)
    add_weights_option(parser)
    parser.add_argument("--table", choices=("accuracy", "controls", "no-prior"), default="accuracy")
    options = parser.parse_args()
    columns, measure = {
        "accuracy": (
            ("UAS", "LAS", "self-trained UAS", "LAS", "calibration error"),
            partial(accuracy, options.prior_weights),
        ),
        "controls": (
            [column for name in CONTROLS for column in (f"{name}: UAS", "LAS")],
            partial(controls, options.prior_weights),
        ),
        "no-prior": (("UAS", "LAS"), without_prior),
    }[options.table]
    print_rows(columns, options.languages, measure)


if __name__ == "__main__":
    main()
