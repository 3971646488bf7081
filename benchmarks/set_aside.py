"""What the benchmarks on plain text share: their options, their data and their table."""

import argparse
from collections.abc import Callable, Sequence
from statistics import fmean

from benchmarks.unseen import WITH_TREES, labelled, pool_and_test, read_language
from wsparse.corpus.formats.conllu import read_numbered
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import Sentence
from wsparse.tagging.learning import without_tags

TREES = 100


def argument_parser(description: str, languages=WITH_TREES) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("languages", nargs="*", default=languages)
    return parser


def add_weights_option(parser: argparse.ArgumentParser) -> None:
    advice = "a prior that was trained without these languages: see docs/prior.md"
    parser.add_argument("--prior-weights", required=True, metavar="FILE", help=advice)


def split(code: str) -> tuple[list[Sentence], list[Sentence], list[Sentence]]:
    """The trees to learn from, the pool that they are drawn from, and the trees that are scored."""
    treebank = read_language(code)
    return labelled(treebank, TREES), *pool_and_test(treebank)


def words_of(trees: Sequence[Sentence]) -> list[Sentence]:
    return [without_tags(tree.without_tree()) for tree in trees]


def from_conllu(conllu: str) -> list[Sentence]:
    return list(read_numbered(Document("", iter(conllu.split("\n"))), "conllu", trees=True))


def print_rows(
    columns: Sequence[str], languages: Sequence[str], measure: Callable[[str], Sequence[float]]
) -> None:
    """A Markdown table, with a row for each language as soon as it is measured, and the means."""

    def show(name: str, row: Sequence[float]) -> None:
        print(f"| {name} |", *(f"{figure:.1f} |" for figure in row), flush=True)

    print("| |", *(f"{column} |" for column in columns))
    print("|---|" + "---:|" * len(columns))
    rows = []
    for code in languages:
        rows.append(measure(code))
        show(code, rows[-1])
    show("mean", list(map(fmean, zip(*rows, strict=True))))
