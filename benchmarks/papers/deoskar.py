"""Deoskar et al. (2011): Tables 1 to 3 and the scores of section 2, as the text grows."""

from dataclasses import replace

from benchmarks.papers.presets import preset
from benchmarks.supertags import fold_results, print_pooled
from benchmarks.timing import corpus_path
from wsparse.models.lexical_em.model import SupertagParser
from wsparse.training.tasks.constituency import ConstituencyTask

STRIDES = (1, 4)  # all of the text, and every fourth sentence


def main(strides: tuple[int, ...] = STRIDES) -> None:
    config = preset("deoskar")
    corpus_path(config.lang.phrases["treebank"])
    task = ConstituencyTask(config)
    whole = [each for each in task.data.text if len(each) <= config.model.max_text_length]
    for stride in strides:
        text = whole[::stride]
        task.data = replace(task.data, text=text)
        print(f"{len(task.data.labeled):,} trees and {sum(map(len, text)):,} words of text:\n")
        print_pooled([fold_results(task, SupertagParser(config.model))])
        print(flush=True)
