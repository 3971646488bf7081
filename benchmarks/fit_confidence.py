"""Fit the constants by which `transfer` calibrates its confidence, and test them.

The tables give the gap between mean confidence and accuracy, in points. Each language is scored
with constants fitted on the others. The control is one temperature for all, fitted likewise.
"""

import argparse
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import from_words, set_aside, supplied
from benchmarks.unseen import SET_ASIDE, WITH_TREES
from wsparse.corpus.evidence import tag_confidences
from wsparse.corpus.tokens import TokenTable
from wsparse.models.transfer import model
from wsparse.models.transfer.confidence import Signs
from wsparse.parser.prior.pretraining.treebanks import RELATIVES

LANGUAGES = {
    "tags": (*SET_ASIDE, *RELATIVES),
    "list-100": SET_ASIDE,
    "glosses": from_words.GLOSSED,
    "trees-10": SET_ASIDE,
    "trees-100": WITH_TREES,
    "tags-trees-10": WITH_TREES,
    "tags-trees-100": WITH_TREES,
}
TEMPERATURES = (0.7, 1.0, 1.4, 2.0, 2.8, 4.0)
LOGS = np.log(TEMPERATURES)
RIDGE = 0.1


class Run(NamedTuple):
    """One training, with its confidence less its accuracy at each of the `TEMPERATURES`."""

    code: str
    setting: str
    signs: Signs
    gaps: dict[str, np.ndarray]  # of heads, and of tags if they were guessed


def measured(code, setting, weights):
    language, given, seen = from_words.read(code), supplied.SETTINGS[setting], []
    with patch.multiple(
        model,
        calibrated=lambda *arguments: seen.extend(arguments) or seen[0],
        refitted=lambda prior, *_: prior,
    ):
        table = TokenTable(supplied.trained(language, given, weights)[1])
    (prior, signs), gaps = seen, {"heads": []} | ({} if given.tags else {"tags": []})

    def joined(name, sentences=language.scored):
        return np.concatenate([getattr(each, name) for each in sentences])

    for temperature in TEMPERATURES:
        both = dict.fromkeys(("arc_temperature", "tag_temperature"), temperature)
        prior = replace(prior, calibration=replace(prior.calibration, **both))
        heads, sure = prior.likeliest_heads(table)
        gaps["heads"].append((sure - (heads == joined("heads")))[~joined("is_punctuation")].mean())
        if not given.tags:
            tagged = prior.retagged(table).sentences
            sure = np.concatenate(list(map(tag_confidences, tagged)))
            gaps["tags"].append((sure - (joined("upos", tagged) == joined("upos"))).mean())
    return Run(code, setting, signs, {kind: np.array(own) for kind, own in gaps.items()})


def fitted(runs, kind):
    """The weights, by ridge regression on the best log temperatures; and the mean of those."""
    runs = [run for run in runs if kind in run.gaps]
    inputs = np.array([run.signs.inputs() for run in runs])
    best = np.array([np.interp(0, -run.gaps[kind], LOGS) for run in runs])
    penalty = np.diag([0] + [RIDGE] * (inputs.shape[1] - 1))
    return np.linalg.solve(inputs.T @ inputs + penalty, inputs.T @ best).round(3), best.mean()


def tested(run, runs):
    row = []
    for kind, gaps in run.gaps.items():
        weights, mean = fitted([each for each in runs if each.code != run.code], kind)
        logs = np.log(run.signs.temperature(weights)), mean
        row += list(100 * np.abs(np.interp(logs, LOGS, gaps)))
    return row


def report(runs):
    for setting, codes in LANGUAGES.items():
        rows = {run.code: tested(run, runs) for run in runs if run.setting == setting}
        print(f"\n{setting}\n")
        columns = ("heads", "control", "tags", "control")[: len(rows[codes[0]])]
        set_aside.print_rows(columns, codes, rows.get)
    for kind in ("heads", "tags"):
        print(f"OF_{kind.upper()} =", tuple(fitted(runs, kind)[0].tolist()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    set_aside.add_weights_option(parser)
    weights = parser.parse_args().prior_weights
    report([measured(code, name, weights) for name, codes in LANGUAGES.items() for code in codes])


if __name__ == "__main__":
    main()
