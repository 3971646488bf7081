"""Data, scores and report for the models that give dependency trees."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wsparse.core.protocol import TrainingData
from wsparse.corpus.catalog import cache_folder, find_corpus, sample_path
from wsparse.corpus.formats.missing_tags import refuse_mostly_other
from wsparse.corpus.punctuation import word_count
from wsparse.corpus.segments import Segment
from wsparse.corpus.sentence import BLANK, UNKNOWN_HEAD, Sentence
from wsparse.corpus.trees import checked_trees
from wsparse.corpus.typos import (
    unattached_words,
    without_false_roots,
    without_mistyped_labels,
    without_mistyped_tags,
)
from wsparse.errors import InputError, require
from wsparse.evaluation import attachment, chunks
from wsparse.evaluation.tags import tag_scores
from wsparse.reports.evidence import evidence_tables
from wsparse.reports.galleries import ARCS_NOTE, arc_gallery
from wsparse.reports.html import Report
from wsparse.rules.ruleset import RuleSet, load_rules
from wsparse.tagging.companions import Companions
from wsparse.training.config import RunConfig
from wsparse.training.tasks import inputs
from wsparse.training.tasks.base import Task
from wsparse.training.tasks.untagged import Tagged, tagged

_AUTO_RULES_TREES = 100
_MOST_EXPLAINED = 3_000  # sentences behind the report's table of rule use

log = logging.getLogger(__name__)


class DependencyTask(Task[Sentence]):
    suffix = ".conllu"
    headline = ("uas", "las", "inter_chunk")

    def __init__(self, config: RunConfig) -> None:
        super().__init__()
        self.config, data, lang = config, config.data, config.lang
        rules = self._rules()
        from_own_pool = config.uses_trees and not data.labeled
        default_gold = (from_own_pool and lang.gold_beside_labeled) or lang.gold
        if data.gold:
            self.gold = inputs.as_treebank(data.gold, **data.reading)
            _check_gold(self.gold)
        reading = {key: value for key, value in data.reading.items() if key != "tagger"}
        given: Sequence[Sentence | Segment]
        if data.text is not None:
            given = inputs.as_given_text(data.text, **reading)
        else:
            given = self._default_text(default_gold)
        examples = self._labeled(reading, rules) if config.uses_trees else []
        if data.text is not None or data.labeled:
            given, examples = self._without_bad_tags(given, examples)
        supplied = tagged(config, given, examples)
        text, labeled = supplied.text, self._for_parser(supplied)
        self.companions = Companions.of(supplied.annotator, filter(_has_arcs, examples))

        target = text
        if self.gold is not None:
            self.gold = self._short(self.gold, "gold")
            target = supplied.like_text([sentence.without_tree() for sentence in self.gold])
            self.own_text = text if data.text is not None and data.text != data.gold else ()
            places = {(sentence.source, sentence.line) for sentence in examples}
            if shared := sum((each.source, each.line) in places for each in self.gold):
                self.notices.append(
                    f"{shared} of the scored sentences are among the labelled trees"
                )
        self.data = TrainingData(self._short(text, "text"), target, labeled, rules)

    def _rules(self) -> RuleSet | None:
        config = self.config
        if config.model_name == "auto_rules":
            return None
        given = config.rules or config.lang.rules[config.model_name]
        rules = given if isinstance(given, RuleSet) else load_rules(given)
        return rules.cached_in(cache_folder() / "matches")

    def _default_text(self, gold_name: str | None) -> list[Sentence]:
        """The language's corpora; they bring their gold trees, unless the user gave some."""
        lang = self.config.lang
        if gold_name is None:
            return inputs.as_text(self.gold)
        path, more = find_corpus(gold_name), []
        if path:
            more = inputs.default_files(lang.text, lang.name)
        elif self.gold:
            return inputs.as_text(self.gold)
        else:
            self.is_sample, path = True, sample_path(lang.sample or "")
            self.notices.append(inputs.sample_notice(gold_name, lang.name))
        self.gold = self.gold or inputs.as_treebank(path)
        return inputs.as_text([path, *more])

    def _labeled(self, reading: dict[str, Any], rules: RuleSet | None) -> list[Sentence]:
        config, data = self.config, self.config.data
        if data.labeled:
            pool = inputs.as_examples(data.labeled, **reading)
            pool = without_mistyped_labels(pool, rules.inventory.labels if rules else ())
            pool = checked_trees(without_false_roots(pool), partial=True)
        elif self.is_sample and self.gold:
            pool, self.gold = self.gold[::2], self.gold[1::2]
        else:
            files = inputs.default_files(config.lang.labeled, config.lang.name)
            require(
                bool(files),
                f"no trees: give data.labeled, or `wsparse data fetch {config.lang.name}`",
            )
            pool = inputs.as_treebank(files)
        pool = self._short(pool, "labeled")
        count = data.labeled_count or (
            _AUTO_RULES_TREES if config.model_name == "auto_rules" else None
        )
        if isinstance(data.labeled_count, int) and data.labeled_count > len(pool):
            self.notices.append(
                f"data.labeled_count is {count}, but there are only {len(pool)} trees"
            )
        return inputs.drawn(pool, count, config.seed)

    def _without_bad_tags(
        self, text: Sequence[Sentence | Segment], trees: list[Sentence]
    ) -> tuple[list[Sentence | Segment], list[Sentence]]:
        """The text and the trees without mistyped tags. A file that is mostly X is refused."""
        sentences = [each for each in text if isinstance(each, Sentence)]
        if not self.config.rules:  # the user's own rules may go by forms or by XPOS
            refuse_mostly_other(sentences)
            refuse_mostly_other(trees)
        mended = iter(without_mistyped_tags([*sentences, *trees]))
        return [next(mended) if isinstance(x, Sentence) else x for x in text], list(mended)

    def _for_parser(self, supplied: Tagged) -> list[Sentence]:
        """What a model cannot learn from must at least have taught the tagger."""
        model, examples = self.config.model_name, supplied.trees
        trees = [] if model == "mst_em" else list(filter(_has_arcs, examples))
        if examples and not trees and not supplied.annotator:
            require(model != "mst_em", "model=mst_em takes no data.labeled, but to learn a tagger")
            cause = f"{examples[0].forms[0]!r} has no head, nor has any other word in data.labeled"
            raise InputError(cause, examples[0].source, examples[0].line_of(0))
        return trees

    def _short(self, sentences: list[Sentence], key: str) -> list[Sentence]:
        limit = self.config.data.max_length
        kept = [each for each in sentences if 0 < word_count(each) <= limit] if limit else sentences
        require(
            bool(kept),
            f"data.{key} has no sentence" + (f" of up to {limit} words" if limit else ""),
        )
        return kept

    def scores(self, model: Any, trees: Sequence[Sentence]) -> dict[str, float]:
        gold = self.gold or []
        scores = attachment.attachment_scores(gold, trees) | tag_scores(gold, trees)
        if hasattr(model, "chunk_heads"):
            scores |= chunks.inter_chunk_scores(gold, trees, model.chunk_heads(self.data.target))
        return scores

    def further_scores(self, model: Any, trees: Sequence[Sentence]) -> dict[str, dict[str, float]]:
        if not hasattr(model, "chunk_heads"):
            return {}
        scores = chunks.chunk_scores(self.gold or [], model.chunk_heads(self.data.target))
        return {"chunks": scores} if scores else {}

    def details(self, model: Any, trees: Sequence[Sentence]) -> Report:
        gold, tables = self.gold, []
        if gold:
            tables.append(attachment.scores_by_length(gold, trees))
            if attachment.has_labels(gold):
                tables.append(attachment.scores_by_label(gold, trees))
        analysis = model.analyse(self.data.target[:_MOST_EXPLAINED])
        analysis = replace(analysis, sentences=list(trees[:_MOST_EXPLAINED]))
        tables += evidence_tables(analysis, gold)
        return Report("", tables=tables, trees=arc_gallery(analysis, gold), trees_note=ARCS_NOTE)


def _check_gold(gold: Sequence[Sentence]) -> None:
    """Gold trees are scored as they are, so an unfinished one would count against the parser."""
    if doubtful := [(each, words[0]) for each in gold if (words := unattached_words(each))]:
        sentence, word = doubtful[0]
        message = "%s:%d: the head 0 may stand for no head yet, in %d of the gold trees"
        log.warning(message, sentence.source, sentence.line_of(word), len(doubtful))


def _has_arcs(sentence: Sentence) -> bool:
    return set(sentence.heads) != {UNKNOWN_HEAD} or set(sentence.labels) != {BLANK}
