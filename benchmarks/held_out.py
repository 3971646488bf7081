"""Rules alone on treebanks that they were not tuned on, and `universal` in six languages.

With --test, the same for the official test splits, which nothing in wsparse has ever seen.
"""

import argparse
import sys
from dataclasses import replace

import wsparse
from benchmarks.timing import corpus_path
from wsparse.corpus.catalog import find_corpus, manifest

HELD_OUT = [
    ("cs", "cs_pud-ud-test.conllu", 1),
    ("cs", "cs_poetry-ud-test.conllu", 1),
    ("en", "en_ewt-ud-train.conllu", 5),
    ("fr", "fr_rhapsodie-ud-train.conllu", 1),
    ("fr", "fr_parisstories-ud-train.conllu", 1),
    ("wsj", "dependency_treebank.zip/*/wsj_01*", 1),
    ("te", "te_mtg-ud-train.conllu", 1),
]
DEV = ["cs_fictree-ud", "en_ewt-ud", "fr_rhapsodie-ud", "hi-ud", "ur_udtb-ud", "te_mtg-ud"]


def scores(gold, lang):
    """Trained on the words of `gold` alone. The prior is off, as it has met these treebanks."""
    return wsparse.evaluate(gold, wsparse.train(gold, lang=lang, prior=False).parse(gold))


def upos_alone(sentence):
    blank = ("_",) * len(sentence)
    return replace(sentence, lemmas=blank, xpos=blank, feats=blank)


def cell(found):
    return " / ".join(f"{found[key]:.1f}" for key in ("uas", "las") if key in found)


def official_test_splits():
    """Those that have been fetched, as rows like those of `HELD_OUT`."""
    splits = [corpus for corpus in manifest() if corpus.split == "held-out"]
    rows = [(corpus.languages.partition(",")[0], corpus.file, 1) for corpus in splits]
    for lang, name, _ in rows:
        if not find_corpus(name):
            print(f"{name} is left out: get it with `wsparse data fetch {lang}`", file=sys.stderr)
    return [row for row in rows if find_corpus(row[1])] or sys.exit("no test split is at hand")


def print_bundled(files):
    print("| `lang` | file | words | UAS / LAS | UAS, up to 10 words |\n|---|---|---:|---:|---:|")
    for lang, name, every in files:
        found = scores(wsparse.read(corpus_path(name))[::every], lang)
        title = f"`{name}`" + (f", every {every}th sentence" if every > 1 else "")
        row = f"| {lang} | {title} | {found['words']:,} | {cell(found)} | {found['uas_10']:.1f} |"
        print(row, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--test", action="store_true", help="score the test splits at hand")
    if parser.parse_args().test:
        print_bundled(official_test_splits())
        return
    print_bundled(HELD_OUT)
    print("\n| `lang=universal model.prior=false` | all columns | UPOS alone |\n|---|---:|---:|")
    for name in DEV:
        gold = wsparse.read(corpus_path(f"{name}-dev.conllu"))
        cells = (cell(scores(each, "universal")) for each in (gold, list(map(upos_alone, gold))))
        print(f"| `{name}-dev` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
