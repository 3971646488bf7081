"""Set the numbers after `weight`, `prefer` and `decay` in a rule file from gold trees.

`docs/gibbs.md` says which of the bundled rules got their numbers so. Each number moves until
the parser uses its rule or preference as often as the gold trees do, held back by a Gaussian prior
around its present value. The file is rewritten in place, with the numbers rounded.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from wsparse.core.protocol import Monitor
from wsparse.corpus.formats.reading import read_treebank
from wsparse.corpus.sentence import base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.rules.matching.matcher import Matcher
from wsparse.rules.ruleset import load_rules
from wsparse.rules.syntax.parsing import parse_text
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.train import Sampler

ROUND_NUMBERS = np.array([m * 10.0**e for e in range(-4, 5) for m in (1, 1.5, 2, 3, 5, 7)])
PRIOR_PRECISION, STEP, MOMENTUM = 0.7, 0.12, 0.6


def numbers_of(text):
    """For each rule, its (kind, token) pairs: the weight, the decay, then the preferences."""
    found = {}
    for rule in (each for each in parse_text(text, "rules") if each.data == "rule"):
        found[str(rule.children[0])] = [
            (kind, clause.children[place])
            for kind, place in (("weight", 0), ("nearest", 2), ("prefer", 0))
            for clause in rule.find_data(kind)
            if clause.children[place]
        ]
    return found


class Treebank:
    def __init__(self, rules, numbers, sentences, options):
        self.table = table = TokenTable(sentences)
        self.rules, self.sampler = rules.adapted_to(table), Sampler(options, 0, torch.device("cpu"))
        self.arcs = arcs = self.rules.match(table)
        self.uses = list(self._uses(numbers))
        heads = np.array([head for sentence in sentences for head in sentence.heads])
        labels = np.array([base_label(label) for each in sentences for label in each.labels])
        right = arcs.head == heads[arcs.word]
        exact = right & (
            np.array(list(map(base_label, arcs.labels)))[arcs.label] == labels[arcs.word]
        )
        self.gold = np.where(np.bincount(arcs.word, exact)[arcs.word] > 0, exact, right)
        self.reachable = np.bincount(arcs.word, right)[arcs.word] > 0

    def _uses(self, numbers):
        """For each number, the candidates that it bears on, and how many times."""
        matcher = Matcher(self.table, self.rules.switches)
        for index, (name, rule) in enumerate(self.rules.program.rules.items()):
            rows = np.flatnonzero(self.arcs.rule == index)
            match = self.arcs.instance[rows] - self.arcs.instance[rows].min(initial=2**31 - 1)
            cells, log_decay = matcher.find(rule.search)
            checks = (check for _, check in rule.preferences)
            for kind, token in numbers.get(name, ()):
                if kind == "prefer":
                    times = matcher.holds(next(checks), cells)[match]
                else:
                    times = 1 if kind == "weight" else log_decay[match] / np.log(float(token))
                yield rows, np.broadcast_to(times, len(rows)).astype(float)

    def slope_and_curvature(self, change, step):
        weights = self.arcs.log_weight.copy()
        for amount, (rows, times) in zip(change, self.uses, strict=True):
            weights[rows] += amount * times
        arcs = replace(self.arcs, log_weight=weights)
        self.sampler.seed = step
        if step % 10 == 0:
            self.sampler.fit(self.table, arcs, Monitor())
            self.wanted = (
                self._shares(replace(arcs, log_weight=weights + 12 * self.gold - 6)) * self.gold
            )
            self.wanted += 1e-3 * self.gold
            self.wanted /= np.maximum(np.bincount(arcs.word, self.wanted), 1e-9)[arcs.word]
        used = self._shares(arcs) * self.reachable
        # Words that the rules cannot get right anyway should not drag the numbers about.
        hope = np.bincount(arcs.word, used * self.gold)[arcs.word]
        gap = (self.wanted - used) * (0.15 + np.sqrt(hope))
        slope = [gap[rows] @ times for rows, times in self.uses]
        return np.array([slope, [np.abs(gap[rows]) @ times**2 / 2 for rows, times in self.uses]])

    def _shares(self, arcs):
        """Each candidate's probability. Its number rides through the sampler as its rule."""
        beliefs = self.sampler.beliefs(self.table, replace(arcs, rule=np.arange(len(arcs))))
        return np.bincount(beliefs.rule, beliefs.probability, len(arcs))


def tune(path, treebanks, steps, **options):
    text = path.read_text(encoding="utf-8")
    numbers = numbers_of(text)
    settings = SamplerOptions(**{"iterations": 10, "parse_samples": 12} | options)
    banks = [Treebank(load_rules(path), numbers, each, settings) for each in treebanks]
    tokens = [token for rule in numbers.values() for _, token in rule]
    change, velocity = np.zeros(len(tokens)), np.zeros(len(tokens))
    for step in range(steps):
        slope, curvature = sum(bank.slope_and_curvature(change, step) for bank in banks)
        newton = (slope - PRIOR_PRECISION * change) / (curvature + 2 * PRIOR_PRECISION)
        velocity = MOMENTUM * velocity + STEP * newton
        change += velocity
    for token, amount in sorted(zip(tokens, change, strict=True), key=lambda x: -x[0].start_pos):
        choices = (
            ROUND_NUMBERS[ROUND_NUMBERS < 1]
            if text[: token.start_pos].endswith("decay ")
            else ROUND_NUMBERS
        )
        number = choices[np.abs(np.log(choices / float(token)) - amount).argmin()]
        text = (
            f"{text[: token.start_pos]}{number:.5f}".rstrip("0").rstrip(".") + text[token.end_pos :]
        )
    path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", type=Path)
    parser.add_argument("treebanks", nargs="+")
    parser.add_argument("--steps", type=int, default=40)
    arguments = parser.parse_args()
    tune(arguments.rules, list(map(read_treebank, arguments.treebanks)), arguments.steps)
