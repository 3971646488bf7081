"""The syntax errors that UD's validator finds in the prior's parses, with and without repair.

Each FILE is a treebank, which is parsed from gold tags alone. Its last sentences are also parsed
from untagged words and 100 of its other trees.
"""

import argparse
import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import wsparse
from benchmarks.set_aside import TREES, print_rows, words_of
from benchmarks.unseen import labelled, pool_and_test, text_of
from wsparse.corpus.formats.conllu import format_conllu


def syntax_errors(trees):
    """The errors of syntax that `udvalidate --level 3` reports: a tree's index, and a name."""
    command = [Path(sys.executable).with_name("udvalidate"), "--lang", "ud", "--level", "3"]
    command += ["--max-err", "0", "--no-warnings"]
    numbered = (replace(x, other_lines=((0, f"# sent_id = {n}"),)) for n, x in enumerate(trees))
    conllu = "".join(map(format_conllu, numbered))
    report = subprocess.run(command, input=conllu, capture_output=True, encoding="utf-8").stderr
    assert re.search("PASSED|FAILED", report), report
    found = re.findall(r"Sent (\d+)[^\]]*\]: \[L3 SYNTAX ([\w-]+)\]", report)
    assert len(found) == report.count("[L3 SYNTAX")
    return [(int(number), name) for number, name in found]


def compared(text, trees, words, gold, weights):
    """Errors for each 100 sentences, UAS and LAS: as decoded, and then repaired."""
    figures = []
    for valid_trees in (False, True):
        options = {"model": "transfer", "prior_weights": weights, "valid_trees": valid_trees}
        parsed = wsparse.train(text, labeled=trees, **options).parse(words)
        errors, scores = syntax_errors(parsed), wsparse.evaluate(gold, parsed)
        figures += [100 * len(errors) / len(gold), scores["uas"], scores["las"]]
    if errors:
        print("left:", dict(Counter(name for _, name in errors)), file=sys.stderr)
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--prior-weights", metavar="FILE")
    arguments = parser.parse_args()
    treebanks = {Path(file).stem: wsparse.read(file) for file in arguments.files}

    def from_tags(name):
        gold = treebanks[name]
        return compared(text_of(gold), None, text_of(gold), gold, arguments.prior_weights)

    def from_words(name):
        treebank, test = treebanks[name], pool_and_test(treebanks[name])[1]
        trees, weights = labelled(treebank, TREES), arguments.prior_weights
        return compared(words_of(treebank), trees, words_of(test), test, weights)

    columns = [f"{x} {side}" for side in ("decoded", "repaired") for x in ("errors", "UAS", "LAS")]
    for title, measure in (("Gold tags", from_tags), (f"Words and {TREES} trees", from_words)):
        print(f"\n{title}\n")
        print_rows(columns, list(treebanks), measure)


if __name__ == "__main__":
    main()
