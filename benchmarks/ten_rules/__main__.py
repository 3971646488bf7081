"""What ten rules add to the prior, in three languages that its weights never met.

The rules beside this file were written by a language model from its general knowledge of each
grammar, without a look at the treebanks, and were not revised against the scores.
"""

import argparse
from pathlib import Path

import wsparse
from benchmarks.unseen import read_language, text_of


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", help="the prior's held-out weights: see docs/prior.md")
    weights = parser.parse_args().weights
    print("| language | the prior | with ten rules |\n|---|---:|---:|")
    for rules in sorted(Path(__file__).parent.glob("*.rules")):
        gold = read_language(rules.stem)
        text = text_of(gold)
        parsers = (wsparse.train(text, rules=own, prior_weights=weights) for own in (None, rules))
        scores = (wsparse.evaluate(gold, each.parse(text)) for each in parsers)
        cells = " | ".join("{uas:.1f} / {las:.1f}".format_map(each) for each in scores)
        print(f"| {rules.stem} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
