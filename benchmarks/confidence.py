"""How well low confidence predicts wrong heads, on each language's dev file."""

import argparse
import tempfile
from collections.abc import Sequence

import numpy as np

import wsparse
from benchmarks.timing import corpus_path
from wsparse.api.parser import load_model
from wsparse.reports.evidence import JudgedArc, judged_arcs

DEV_FILES = {
    "cs": "cs_fictree-ud-dev.conllu",
    "en": "en_ewt-ud-dev.conllu",
    "fr": "fr_rhapsodie-ud-dev.conllu",
    "hi": "hi-ud-dev.conllu",
    "ur": "ur_udtb-ud-dev.conllu",
}
DOUBTFUL_SHARE = 0.2
MEASURES = (
    "UAS",
    "mean confidence",
    "AUROC",
    "errors in the least certain fifth of arcs",
    "UAS of the least certain fifth of sentences",
    "UAS of the most certain fifth",
)


def auroc(confidence: np.ndarray, right: np.ndarray) -> float:
    """The chance that a wrong arc has less confidence than a right one. Ties count half."""
    wrong = np.sort(confidence[~right])
    ranks = [np.searchsorted(wrong, confidence[right], side) for side in ("left", "right")]
    return float(np.mean(ranks) / len(wrong))


def figures(arcs: Sequence[JudgedArc]) -> list[float]:
    """The `MEASURES`, in percent."""
    confidence = np.array([arc.confidence for arc in arcs])
    right = np.array([arc.right_head for arc in arcs], bool)
    _, sentence = np.unique([arc.sentence for arc in arcs], return_inverse=True)
    certainty = np.bincount(sentence, confidence) / np.bincount(sentence)

    def lowest(values: np.ndarray) -> np.ndarray:
        return np.argsort(values, kind="stable")[: round(DOUBTFUL_SHARE * len(values))]

    shares = (
        right.mean(),
        confidence.mean(),
        auroc(confidence, right),
        (~right[lowest(confidence)]).sum() / (~right).sum(),
        right[np.isin(sentence, lowest(certainty))].mean(),
        right[np.isin(sentence, lowest(-certainty))].mean(),
    )
    return [100 * float(share) for share in shares]


def measure(lang: str, model: str, seed: int) -> list[float]:
    """Train on the dev file's text alone, without its trees."""
    gold = wsparse.read(corpus_path(DEV_FILES[lang]))
    text = [sentence.without_tree() for sentence in gold]
    with tempfile.TemporaryDirectory() as folder:
        wsparse.train(text, lang=lang, model=model, seed=seed).save(folder)
        analysis = load_model(folder).analyse(text)
    return figures(judged_arcs(analysis, gold))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = ["cs:gibbs", "en:gibbs", "fr:gibbs", "ur:gibbs", "ur:mst_em"]
    parser.add_argument("runs", nargs="*", default=default, metavar="LANG:MODEL")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    runs = [run.partition(":")[::2] for run in arguments.runs]
    if any(lang not in DEV_FILES for lang, _ in runs):
        parser.error(f"the languages are {', '.join(DEV_FILES)}")
    print("| lang | model |", *(f"{name} |" for name in MEASURES))
    print("|---|---|" + "---:|" * len(MEASURES))
    for lang, model in runs:
        row = measure(lang, model or "gibbs", arguments.seed)
        print(f"| {lang} | {model or 'gibbs'} |", *(f"{value:.1f} |" for value in row), flush=True)


if __name__ == "__main__":
    main()
