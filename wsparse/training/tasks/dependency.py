"""Data, scores and report for the models that give dependency trees."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import torch

from wsparse.core.protocol import TrainingData
from wsparse.corpus.catalog import cache_folder, find_corpus, sample_path
from wsparse.corpus.formats.lexicons import read_dictionary
from wsparse.corpus.formats.missing_tags import refuse_mostly_other
from wsparse.corpus.punctuation import word_count
from wsparse.corpus.segments import Segment
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, UNKNOWN_HEAD, Sentence
from wsparse.corpus.tag_map import load_tag_map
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
from wsparse.parser.prior.weights import read_taggers, weights_file
from wsparse.reports.evidence import evidence_tables
from wsparse.reports.galleries import ARCS_NOTE, arc_gallery
from wsparse.reports.html import Report
from wsparse.rules.ruleset import RuleSet, load_rules
from wsparse.tagging.annotator import ModelExtras
from wsparse.tagging.lexicon import Lexicon
from wsparse.tagging.untagged import Tagged, TagSources, tagged, tags_in
from wsparse.training.config import RunConfig
from wsparse.training.tasks import inputs
from wsparse.training.tasks.base import Task

_MOST_EXPLAINED = 3_000  # sentences behind the report's table of rule use

log = logging.getLogger(__name__)


class DependencyTask(Task[Sentence]):
    """Dependency parsing of a text that is held in memory."""

    suffix = ".conllu"
    headline = ("uas", "las", "inter_chunk")

    def __init__(self, config: RunConfig) -> None:
        super().__init__()
        self.config, data, lang = config, config.data, config.lang
        self._rules = self._read_rules()
        reading = data.reading
        udpipe = reading.pop("tagger")
        if data.gold:
            self.gold = inputs.as_treebank(data.gold, tagger=udpipe, **reading)
            _check_gold(self.gold)
        text: Sequence[Sentence | Segment]
        if data.text is not None:
            text = inputs.as_given_text(data.text, **reading)
        else:
            from_own_pool = config.uses_trees and not data.labeled
            text = self._default_text((from_own_pool and lang.gold_beside_labeled) or lang.gold)
        examples = self._labeled(reading) if config.uses_trees else []
        if data.text is not None or data.labeled:
            text, examples = self._without_bad_tags(text, examples)
        self._given = text, examples
        encoder = getattr(config.model, "encoder", None)
        weights = weights_file(getattr(config.model, "prior_weights", None))
        self._sources = TagSources(
            self._lexicon(), data.lexicon or "", udpipe, encoder, partial(read_taggers, weights)
        )

    def split_and_tag(self, device: torch.device, progress: bool) -> None:
        data, (text, examples) = self.config.data, self._given
        del self._given  # the untagged text would double the memory that a run needs
        supplied = tagged(text, examples, self._sources, device, progress)
        self.extras = ModelExtras.of(supplied.annotator, filter(_has_arcs, examples))
        labeled, target = self._for_parser(supplied), supplied.text
        if self.gold is not None:
            self.gold = self._short(self.gold, "gold")
            target = supplied.like_text([sentence.without_tree() for sentence in self.gold])
            self.own_text = (
                supplied.text if data.text is not None and data.text != data.gold else ()
            )
            places = {(sentence.source, sentence.line) for sentence in examples}
            if shared := sum((each.source, each.line) in places for each in self.gold):
                self.notices.append(
                    f"{shared} of the scored sentences are among the labelled trees"
                )
        self.data = TrainingData(self._short(supplied.text, "text"), target, labeled, self._rules)

    def _read_rules(self) -> RuleSet | None:
        config = self.config
        if not (key := config.kind.default_rules):
            return None
        given = config.rules or config.lang.rules[key]
        rules = given if isinstance(given, RuleSet) else load_rules(given)
        return rules.cached_in(cache_folder() / "matches")

    def _lexicon(self) -> Lexicon | None:
        config, data = self.config, self.config.data
        if not data.lexicon:
            return None
        in_use = tags_in(chain(*self._given))
        if not in_use and config.lang.name == "universal" and not config.rules:
            in_use = set(UNIVERSAL_TAGS)  # nothing else could parse the list's own tags
        tag_map = load_tag_map(data.tag_map) if data.tag_map else None
        tags, glosses = read_dictionary(data.lexicon, data.encoding, in_use, tag_map)
        return Lexicon(tags, glosses=glosses)

    def _default_text(self, gold_name: str | None) -> list[Sentence]:
        """Read the language's corpora, whose trees become the gold unless the user gave some."""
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

    def _labeled(self, reading: dict[str, Any]) -> list[Sentence]:
        config, data = self.config, self.config.data
        if data.labeled:
            pool = inputs.as_examples(data.labeled, **reading)
            pool = without_mistyped_labels(
                pool, self._rules.inventory.labels if self._rules else ()
            )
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
        count = data.labeled_count or config.kind.default_tree_count
        if isinstance(data.labeled_count, int) and data.labeled_count > len(pool):
            self.notices.append(
                f"data.labeled_count is {count}, but there are only {len(pool)} trees"
            )
        return inputs.drawn(pool, count, config.seed)

    def _without_bad_tags(
        self, text: Sequence[Sentence | Segment], trees: list[Sentence]
    ) -> tuple[list[Sentence | Segment], list[Sentence]]:
        """Blank the mistyped tags in the text and the trees. A file that is mostly X is refused."""
        sentences = [each for each in text if isinstance(each, Sentence)]
        if not self.config.rules:  # the user's own rules may go by forms or by XPOS
            refuse_mostly_other(sentences)
            refuse_mostly_other(trees)
        corrected = iter(without_mistyped_tags([*sentences, *trees]))
        return [next(corrected) if isinstance(x, Sentence) else x for x in text], list(corrected)

    def _for_parser(self, supplied: Tagged) -> list[Sentence]:
        """Return the examples that have arcs. Raise an error if the examples train nothing."""
        kind, examples = self.config.kind, supplied.trees
        trees = list(filter(_has_arcs, examples)) if kind.takes_trees else []
        if examples and not trees and not supplied.annotator:
            require(
                kind.takes_trees, f"model={kind.name} takes no data.labeled, but to learn a tagger"
            )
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

    def counts(self, model: Any, trees: Sequence[Sentence]) -> dict[str, list[tuple[int, int]]]:
        counts = attachment.attachment_counts(self.gold or [], trees)
        if hasattr(model, "chunk_heads"):
            heads = model.chunk_heads(self.data.target)
            counts["inter_chunk"] = chunks.inter_chunk_counts(self.gold or [], trees, heads)
        return counts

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
    """Warn of gold trees that seem unfinished. They are scored as they are."""
    if doubtful := [(each, words[0]) for each in gold if (words := unattached_words(each))]:
        sentence, word = doubtful[0]
        message = "%s:%d: the head 0 may stand for no head yet, in %d of the gold trees"
        log.warning(message, sentence.source, sentence.line_of(word), len(doubtful))


def _has_arcs(sentence: Sentence) -> bool:
    return set(sentence.heads) != {UNKNOWN_HEAD} or set(sentence.labels) != {BLANK}
