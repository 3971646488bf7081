"""Tags and trees from 100 trees and untagged words: beside UDPipe 1, or with an encoder."""

import wsparse
from benchmarks import set_aside, udpipe
from benchmarks.set_aside import from_conllu, split, words_of
from wsparse.corpus.formats.conllu import format_conllu

MEASURES = ("upos", "uas", "las")


def scores(test, parsed):
    found = wsparse.evaluate(test, parsed)
    return [found[measure] for measure in MEASURES]


def ours(trees, text, test, **options):
    parser = wsparse.train(words_of(text), labeled=trees, **options)
    return scores(test, parser.parse(words_of(test)))


def udpipes(trees, test):
    tagger = udpipe.trained_model(trees, tagger=udpipe.DEFAULT)
    tagged = udpipe.tag_conllu(tagger, "".join(map(format_conllu, words_of(test))))
    return scores(test, from_conllu(udpipe.parse_conllu(udpipe.trained_model(trees), tagged)))


def main() -> None:
    parser = set_aside.argument_parser(__doc__)
    set_aside.add_weights_option(parser)
    parser.add_argument(
        "--encoder", help="compare with this; the text is then the scored part alone"
    )
    arguments = parser.parse_args()
    options = {"prior_weights": arguments.prior_weights}

    def measure(code):
        trees, pool, test = split(code)
        if not arguments.encoder:
            return [*ours(trees, pool + test, test, **options), *udpipes(trees, test)]
        encoded = ours(trees, test, test, encoder=arguments.encoder, **options)
        return [*encoded, *ours(trees, test, test, **options)]

    systems = ("encoder", "without") if arguments.encoder else ("wsparse", "UDPipe")
    columns = [f"{system} {measure.upper()}" for system in systems for measure in MEASURES]
    set_aside.print_rows(columns, arguments.languages, measure)


if __name__ == "__main__":
    main()
