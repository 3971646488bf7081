"""The loop of correcting and retraining: `--least-certain` beside a random choice.

Both start from the same ten trees, and in each round get the gold trees of as many words.
"""

import random
import tempfile

import wsparse
from benchmarks import set_aside
from benchmarks.unseen import text_of
from wsparse.api.parser import load_model
from wsparse.reports.correcting import most_worth_correcting
from wsparse.reports.explanations import explain

FIRST_TREES, POOL = 10, 600


def least_certain(parser, waiting):
    with tempfile.TemporaryDirectory() as folder:
        parser.save(folder)
        analysis = load_model(folder).analyse(text_of(waiting))
    pairs = list(zip(waiting, explain(analysis), strict=True))
    return (tree for tree, _ in most_worth_correcting(pairs, [False] * len(pairs)))


def at_random(parser, waiting):
    return random.Random(len(waiting)).sample(waiting, len(waiting))


def within(budget, sentences):
    """The first sentences that fit. Any that does not is passed over."""
    for sentence in sentences:
        if len(sentence) <= budget:
            budget -= len(sentence)
            yield sentence


def main() -> None:
    options = set_aside.argument_parser(__doc__)
    set_aside.add_weights_option(options)
    options.add_argument("--rounds", type=int, default=2)
    options.add_argument("--words", type=int, default=400, help="that are corrected in a round")
    arguments = options.parse_args()

    def measure(code):
        drawn, pool, test = set_aside.split(code)
        first = drawn[:FIRST_TREES]
        pool = random.Random(1).sample([tree for tree in pool if tree not in first], POOL)

        def trained(trees):
            return wsparse.train(
                text_of(pool), labeled=trees, prior_weights=arguments.prior_weights
            )

        start, row = trained(first), []
        for choose in (least_certain, at_random):
            parser, trees = start, list(first)
            for _ in range(arguments.rounds):
                waiting = [tree for tree in pool if tree not in trees]
                trees += within(arguments.words, choose(parser, waiting))
                parser = trained(trees)
                row.append(wsparse.evaluate(test, parser.parse(text_of(test)))["las"])
        return row

    columns = [
        f"{name}, {arguments.words * number} words"
        for name in ("least certain", "random")
        for number in range(1, arguments.rounds + 1)
    ]
    set_aside.print_rows(columns, arguments.languages, measure)


if __name__ == "__main__":
    main()
