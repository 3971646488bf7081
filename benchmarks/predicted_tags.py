"""French accuracy with gold tags, and with those of a quickly trained UDPipe tagger."""

import argparse
import tempfile
from pathlib import Path

import wsparse
from benchmarks.timing import corpus_path
from benchmarks.udpipe import train_tagger
from wsparse.tagging.learning import without_tags
from wsparse.tagging.udpipe import UDPipeTagger

TRAIN, DEV = "fr_rhapsodie-ud-train.conllu", "fr_rhapsodie-ud-dev.conllu"
MORE_TEXT = ("fr_parisstories-ud-train.conllu", "fr_parisstories-ud-dev.conllu")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    gold = wsparse.read(corpus_path(DEV))
    text = [*gold, *wsparse.read([corpus_path(name) for name in (TRAIN, *MORE_TEXT)])]
    text = [sentence.without_tree() for sentence in text]
    with tempfile.TemporaryDirectory() as folder:
        tagger = Path(folder, "fr.udpipe")
        tagger.write_bytes(train_tagger(corpus_path(TRAIN)))
        retagged = list(UDPipeTagger(tagger).tag_sentences(map(without_tags, text)))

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
