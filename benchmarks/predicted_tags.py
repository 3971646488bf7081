"""French accuracy with gold tags, and with those of a quickly trained UDPipe tagger."""

import argparse
import tempfile
from pathlib import Path

from ufal import udpipe

import wsparse
from wsparse.corpus.tagging import tag_sentences

TRAIN, DEV = "fr_rhapsodie-ud-train.conllu", "fr_rhapsodie-ud-dev.conllu"
MORE_TEXT = ("fr_parisstories-ud-train.conllu", "fr_parisstories-ud-dev.conllu")


def train_tagger(conllu: Path, tokenizer: str = udpipe.Trainer.NONE) -> bytes:
    """A UDPipe model that gives lemmas, tags and features."""
    reader, error = udpipe.InputFormat.newConlluInputFormat(), udpipe.ProcessingError()
    reader.setText(conllu.read_text(encoding="utf-8"))
    sentences, sentence = udpipe.Sentences(), udpipe.Sentence()
    while reader.nextSentence(sentence, error):
        sentences.push_back(sentence)
        sentence = udpipe.Sentence()
    stages = (tokenizer, "iterations=3", udpipe.Trainer.NONE)
    model = udpipe.Trainer.train(
        "morphodita_parsito", sentences, udpipe.Sentences(), *stages, error
    )
    if error.occurred():
        raise RuntimeError(f"UDPipe: {error.message}")
    return model


def main() -> None:
    from benchmarks.timing import corpus_path  # the tests need `train_tagger`, but not torch

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    gold = wsparse.read(corpus_path(DEV))
    text = [*gold, *wsparse.read([corpus_path(name) for name in (TRAIN, *MORE_TEXT)])]
    text = [sentence.without_tree() for sentence in text]
    with tempfile.TemporaryDirectory() as folder:
        tagger = Path(folder, "fr.udpipe")
        tagger.write_bytes(train_tagger(corpus_path(TRAIN)))
        retagged = list(tag_sentences(text, tagger))

    print("| tags | UPOS accuracy | UAS | LAS |\n|---|---:|---:|---:|")
    for name, sentences in (("gold", text), ("predicted", retagged)):
        parsed = wsparse.train(sentences, lang="fr", seed=seed).parse(sentences[: len(gold)])
        right = [
            one == other
            for truth, guess in zip(gold, parsed, strict=True)
            for one, other in zip(truth.upos, guess.upos, strict=True)
        ]
        scores = wsparse.evaluate(gold, parsed)
        figures = (100 * sum(right) / len(right), scores["uas"], scores["las"])
        print(f"| {name} |", *(f"{figure:.1f} |" for figure in figures), flush=True)


if __name__ == "__main__":
    main()
