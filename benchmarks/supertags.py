"""What EM does for lexical_em: supertag error and F, pooled over folds, with p-values."""

import sys
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from benchmarks.timing import argument_parser, configure, corpus_path
from wsparse.core.protocol import Monitor
from wsparse.corpus.phrases import Phrase
from wsparse.evaluation.brackets import bracket_counts, f_score
from wsparse.evaluation.penn_annotation import annotation_counts
from wsparse.evaluation.significance import mcnemar, paired_randomisation
from wsparse.evaluation.supertags import supertag_errors, verb_groups, verb_key, verbs
from wsparse.models.lexical_em.model import SupertagParser
from wsparse.models.lexical_em.options import SupertagOptions
from wsparse.models.lexical_em.parsing import is_flat
from wsparse.training.config import DataConfig, Language, RunConfig
from wsparse.training.tasks.constituency import ConstituencyTask

LONGEST = 40
COMMON_IN_TEXT = 10
BASELINE = "t_smooth"


def fold_results(task: ConstituencyTask, model: SupertagParser) -> dict[str, dict[str, np.ndarray]]:
    """By measure and system: a row for each sentence or verb."""
    gold: list[Phrase] = task.gold or []
    is_short = np.array([len(tree.words()) <= LONGEST for tree in gold])
    # A sentence that is scored only for its held-out verb comes from a labelled file.
    labeled_files = {tree.source for tree in task.data.labeled}
    in_fold = np.array([tree.source not in labeled_files for tree in gold])[is_short]
    short = [tree for tree, kept in zip(gold, is_short, strict=True) if kept]
    target = [tree.sentence() for tree in short]
    parses = model.fit(replace(task.data, target=target), Monitor())
    systems = {name: runs[0] for name, runs in model.baselines(target).items()} | {"EM": parses}

    groups = verb_groups(short, task.data.labeled)
    verb_in_fold = np.repeat(in_fold, [len(list(verbs([tree]))) for tree in short])
    is_held_out = np.isin(list(verbs(short)), task.held_out_verbs)
    learnt_from = (each for each in task.data.text if len(each) <= model.options.max_text_length)
    in_text = Counter(verb_key(form) for each in learnt_from for form in each.forms)
    is_common = np.array([in_text[verb] >= COMMON_IN_TEXT for verb in verbs(short)])
    unseen = is_held_out | (groups["unseen"] & verb_in_fold)
    masks = {
        "unseen verbs": unseen,
        f"of them, under {COMMON_IN_TEXT} times in the text": unseen & ~is_common,
        f"of them, {COMMON_IN_TEXT} times or more": unseen & is_common,
        "of them, held out": is_held_out,
        "of them, unseen by chance": groups["unseen"] & verb_in_fold & ~is_held_out,
        "rare verbs": groups["rare"] & verb_in_fold,
        "all verbs": verb_in_fold,
    }
    results: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for system, trees in systems.items():
        results["F"][system] = bracket_counts(short, trees)[in_fold]
        for name, counts in annotation_counts(short, trees).items():
            results[f"F of {name.replace('_', ' ')}"][system] = counts[in_fold]
        results["no parse"][system] = np.array(list(map(is_flat, trees)))[in_fold]
        errors = supertag_errors(short, trees)
        for name, mask in masks.items():
            results[name][system] = errors[mask]
    return results


def print_pooled(folds: list[dict[str, dict[str, np.ndarray]]]) -> None:
    print(f"| measure | items | {' | '.join(folds[0]['F'])} | EM's change | p |")
    print("|---|---:|---:|---:|---:|---:|---:|")
    for measure, systems in folds[0].items():
        rows = {name: np.concatenate([fold[measure][name] for fold in folds]) for name in systems}
        if rows["EM"].ndim == 2:  # matched, gold and predicted
            items = len(rows["EM"]) if measure == "F" else rows["EM"][:, 1].sum()
            scores = {name: f_score(each.sum(0)) for name, each in rows.items()}
            change = f"{scores['EM'] - scores[BASELINE]:+.2f}"
            p = paired_randomisation(rows[BASELINE], rows["EM"], f_score)
        else:
            items = len(rows["EM"])
            scores = {name: 100 * each.mean() for name, each in rows.items()}
            change = f"{scores['EM'] / scores[BASELINE] - 1:+.1%}" if scores[BASELINE] else ""
            p = mcnemar(rows[BASELINE], rows["EM"])
        cells = " | ".join(f"{score:.2f}" for score in scores.values())
        print(f"| {measure} | {items} | {cells} | {change} | {p:.2g} |", flush=True)


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--folds", type=int, default=4, help="the first so many of ten")
    parser.add_argument("--verbs", type=int, default=80, help="held out in each fold")
    parser.add_argument("--text", nargs="+", default=["conll2000.zip"], help="corpora, by name")
    arguments = parser.parse_args()
    device, options, folds = configure(arguments), SupertagOptions(), []
    files = {"labeled": corpus_path("treebank.zip"), "text": list(map(corpus_path, arguments.text))}
    for fold in range(arguments.folds):
        data = DataConfig(**files, fold=fold, held_out_verbs=arguments.verbs)
        task = ConstituencyTask(RunConfig(Language("wsj"), "lexical_em", options, data))
        folds.append(fold_results(task, SupertagParser(options, device=device)))
        print(f"fold {fold} is done", file=sys.stderr)
    print_pooled(folds)


if __name__ == "__main__":
    main()
