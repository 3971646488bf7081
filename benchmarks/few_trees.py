"""Accuracy against the number of trees, with gold tags, on languages that the prior never met."""

from pathlib import Path
from statistics import fmean

import wsparse
from benchmarks.plots import plot
from benchmarks.set_aside import add_weights_option, argument_parser, from_conllu, print_rows
from benchmarks.unseen import labelled, pool_and_test, read_language, text_of
from benchmarks.unseen_accuracy import scores, self_trained
from wsparse.core.protocol import Monitor
from wsparse.corpus.formats.conllu import format_conllu
from wsparse.models.transfer.repair import conventions_of

SYSTEMS = {"prior": "wsparse", "no-prior": "wsparse without the prior", "udpipe": "UDPipe 1"}


def measure(system, weights, code, count):
    """UAS and LAS. A language with fewer trees than `count` gives all that it has."""
    treebank = read_language(code)
    trees, test = labelled(treebank, count), pool_and_test(treebank)[1]
    if system == "prior":
        prior = self_trained(weights, code).fine_tuned(trees, Monitor(), 0)
        return scores(prior, test, conventions=conventions_of(trees))[:2]
    if system == "no-prior":
        parser = wsparse.train(text_of(treebank), labeled=trees or None, prior=False)
        parsed = parser.parse(text_of(test))
    else:
        from benchmarks import udpipe

        conllu = "".join(map(format_conllu, text_of(test)))
        parsed = from_conllu(udpipe.parse_conllu(udpipe.trained_model(trees), conllu))
    found = wsparse.evaluate(test, parsed)
    return found["uas"], found["las"]


def mean_las(system, weights, languages, counts):
    """This also prints the system's table."""
    rows = []

    def row(code):
        rows.append([x for count in counts for x in measure(system, weights, code, count)])
        return rows[-1]

    print(f"\n{SYSTEMS[system]}\n")
    print_rows([name for count in counts for name in (f"{count}: UAS", "LAS")], languages, row)
    return dict(zip(counts, list(map(fmean, zip(*rows, strict=True)))[1::2], strict=True))


def main():
    parser = argument_parser(__doc__)
    add_weights_option(parser)
    parser.add_argument("--trees", type=int, nargs="+", default=[0, 1, 10, 100, 1000])
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    parser.add_argument("--plot", type=Path, metavar="SVG")
    options, means = parser.parse_args(), {}
    for system in options.systems:
        counts = [count for count in options.trees if count or system != "udpipe"]
        means[SYSTEMS[system]] = mean_las(system, options.prior_weights, options.languages, counts)
    if options.plot:
        plot(means, options.plot)


if __name__ == "__main__":
    main()
