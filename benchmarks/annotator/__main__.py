"""Counts the decisions that it takes to annotate the first sentences of set-aside treebanks.

A decision is a tag given to a listed word, a corrected tag, or a corrected head or label.
"""

from benchmarks import set_aside
from benchmarks.annotator import loops, playing
from wsparse.server.workbench.operations.words import FIRST_WORDS
from wsparse.server.workbench.ordering import ORDERS

LANGUAGES = ("kk", "fi", "cy", "vi", "fa", "ka")


def main() -> None:
    parser = set_aside.argument_parser(__doc__, LANGUAGES)
    parser.add_argument("--prior-weights", metavar="FILE", help="held out: see docs/prior.md")
    parser.add_argument("--loop", choices=("workbench", "editor", "udpipe"), default="workbench")
    parser.add_argument("--sentences", type=int, default=200)
    parser.add_argument("--words", type=int, default=FIRST_WORDS, help="that are listed first")
    parser.add_argument("--order", choices=ORDERS, default=ORDERS[0])
    parser.add_argument("--every", type=int, default=10, help="sentences between two trainings")
    parser.add_argument("--release", default="", metavar="DIR", help="the editor's wsparse")
    options = parser.parse_args()
    if not (weights := options.prior_weights) and options.loop != "udpipe":
        parser.error("the bundled weights have met these languages: give --prior-weights")

    def measure(code):
        gold = loops.first_trees(code, options.sentences)
        if options.loop == "udpipe":
            made = loops.with_udpipe(gold)
        elif options.loop == "editor":
            made = loops.in_editor(gold, options.words, weights, options.release)
        else:
            made = playing.in_workbench(gold, weights, options.words, options.order, options.every)
        words = sum(map(len, gold))
        return [words, *made, sum(made), 100 * sum(made) / words]

    columns = ["words", "listed", "tags", "arcs", "decisions", "for each 100 words"]
    set_aside.print_rows(columns, options.languages, measure)


if __name__ == "__main__":
    main()
