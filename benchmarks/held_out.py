"""Rules alone on treebanks that they were not tuned on, and `universal` in six languages."""

from dataclasses import replace

import wsparse
from benchmarks.timing import corpus_path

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
    """Trained on the words of `gold` alone."""
    return wsparse.evaluate(gold, wsparse.train(gold, lang=lang).parse(gold))


def upos_alone(sentence):
    blank = ("_",) * len(sentence)
    return replace(sentence, lemmas=blank, xpos=blank, feats=blank)


def cell(found):
    return " / ".join(f"{found[key]:.1f}" for key in ("uas", "las") if key in found)


def main():
    print("| `lang` | file | words | UAS / LAS | UAS, up to 10 words |\n|---|---|---:|---:|---:|")
    for lang, name, every in HELD_OUT:
        found = scores(wsparse.read(corpus_path(name))[::every], lang)
        title = f"`{name}`" + (f", every {every}th sentence" if every > 1 else "")
        print(f"| {lang} | {title} | {found['words']:,} | {cell(found)} | {found['uas_10']:.1f} |")
    print("\n| `lang=universal` | all columns | UPOS alone |\n|---|---:|---:|")
    for name in DEV:
        gold = wsparse.read(corpus_path(f"{name}-dev.conllu"))
        cells = (cell(scores(each, "universal")) for each in (gold, list(map(upos_alone, gold))))
        print(f"| `{name}-dev` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
