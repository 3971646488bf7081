"""What an encoder adds to the student of `lang=en`, on a part of EWT's dev file."""

import argparse
from unittest.mock import patch

import wsparse
from benchmarks.timing import corpus_path
from wsparse.encoders.encoder import Encoder

EVERY = 5  # an encoder reads only a few hundred words a second on a CPU


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--encoder", default="FacebookAI/xlm-roberta-base")
    encoder = parser.parse_args().encoder
    gold = wsparse.read(corpus_path("en_ewt-ud-dev.conllu"))[::EVERY]

    def print_row(title, **options):
        scores = wsparse.evaluate(gold, wsparse.train(gold, lang="en", **options).parse(gold))
        print(f"| {title} | {scores['uas']:.1f} / {scores['las']:.1f} |", flush=True)

    print("| student | UAS / LAS |\n|---|---:|")
    print_row("the linear one")
    with patch.object(Encoder, "named") as named:
        named.return_value.adapted_to.return_value = None
        print_row("the network, without the encoder", encoder=encoder)
    print_row("the network, with the encoder", encoder=encoder)


if __name__ == "__main__":
    main()
