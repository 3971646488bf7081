"""Data, scores and report for the model that gives phrase-structure trees."""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from wsparse.core.protocol import TrainingData
from wsparse.corpus.catalog import find_corpus, sample_path
from wsparse.corpus.formats.brackets import read_phrases
from wsparse.corpus.formats.reading import iter_sentences
from wsparse.corpus.formats.sources import STDIN
from wsparse.corpus.formats.writing import write_trees
from wsparse.corpus.phrases import Phrase, word_key
from wsparse.corpus.punctuation import word_count
from wsparse.corpus.sentence import Sentence
from wsparse.errors import require
from wsparse.evaluation import brackets, penn_annotation, significance, supertags
from wsparse.models.lexical_em.parsing import is_flat
from wsparse.reports.galleries import phrase_gallery
from wsparse.reports.html import Report
from wsparse.training.config import RunConfig
from wsparse.training.tasks import inputs
from wsparse.training.tasks.base import Task

_SHOWN = 200  # sentences that the report draws from, where none are scored
_PARSED_AT_ONCE = 4_000
# As in the paper, these verbs are frequent enough to score and rare enough to leave training data.
_HELD_OUT_FREQUENCY = range(5, 21)

Split = tuple[list[Phrase], list[Phrase]]


@dataclass(frozen=True)
class _Stream:
    """Text that is read again for each pass, less the sentences that are not `wanted`."""

    read: Callable[[], Iterable[Sentence]]
    wanted: Callable[[Sentence], bool]

    def __iter__(self) -> Iterator[Sentence]:
        return filter(self.wanted, self.read())


class ConstituencyTask(Task[Phrase]):
    """Constituency parsing of a text that is streamed from its files."""

    suffix = ".mrg"
    headline = ("f", *(f"{group}_verb_error" for group in supertags.VERB_GROUPS))

    def __init__(self, config: RunConfig) -> None:
        super().__init__()
        self.config, data = config, config.data
        labeled, gold = self._split(self._trees(data.labeled or self._default_treebank()))
        labeled = inputs.drawn(labeled, data.labeled_count, config.seed)
        require(bool(labeled), "no labelled tree is left to learn from")
        self.read_text = self._text_reader()
        target = [tree.sentence() for tree in gold]
        scored = set(map(_text_key, target))
        text = _Stream(self.read_text, lambda s: self._is_short(s) and _text_key(s) not in scored)
        if not (start := list(islice(text, _SHOWN))):
            self.notices.append(
                "there is no unlabelled text apart from the scored sentences, so the lexicon is "
                "the treebank's: give data.text=FILE"
            )
        self.gold, self.data = gold or None, TrainingData(text, target or start, labeled)
        self.verb_groups = supertags.verb_groups(gold, labeled)

    def _default_treebank(self) -> Path:
        lang = self.config.lang
        if path := find_corpus(lang.phrases["treebank"]):
            return path
        self.is_sample = True
        self.notices.append(inputs.sample_notice(lang.phrases["treebank"], lang.name))
        return sample_path(lang.phrases["sample"])

    def _trees(self, given: Any) -> list[Phrase]:
        if inputs.is_source(given):
            trees = read_phrases(given, self.config.data.encoding)
        else:
            trees = [given] if isinstance(given, Phrase) else list(given)
            bracketed = all(isinstance(tree, Phrase) for tree in trees)
            require(bracketed, "model=lexical_em takes bracketed trees, not dependency trees")
        if self.config.data.max_length:
            trees = [tree for tree in trees if self._is_short(tree.sentence())]
            require(bool(trees), f"no tree has up to {self.config.data.max_length} words")
        return trees

    def _is_short(self, sentence: Sentence) -> bool:
        limit = self.config.data.max_length
        return not limit or 0 < word_count(sentence) <= limit

    def _split(self, trees: list[Phrase]) -> Split:
        """Return the trees to train on, and those to score against."""
        data, labeled, gold = self.config.data, trees, []
        if data.gold:
            gold = self._trees(data.gold)
            known = set(labeled)
            if shared := sum(tree in known for tree in gold):
                self.notices.append(f"{shared} of the scored trees are among the labelled ones")
        elif len(trees) < data.folds:
            self.notices.append(f"{len(trees)} trees make no {data.folds} folds: none is scored")
        elif data.text is None or data.labeled or data.held_out_verbs:
            labeled, gold = split_by_file(trees, data.fold, data.folds)
        verbs = data.held_out_verbs
        if isinstance(verbs, int):
            verbs = drawn_verbs(trees, verbs, data.fold, self.config.seed)
        self.held_out_verbs = verbs
        labeled, with_verbs = split_by_verbs(labeled, verbs)
        return labeled, gold + with_verbs

    def _text_reader(self) -> Callable[[], Iterable[Sentence]]:
        data, lang = self.config.data, self.config.lang
        if data.text is None:
            if self.is_sample and lang.sample:
                return partial(iter_sentences, sample_path(lang.sample), trees=False)
            files = inputs.default_files(lang.phrases.get("text", ()), lang.name)
            return partial(iter_sentences, files, trees=False)
        if inputs.is_source(data.text) and _can_be_read_again(data.text):
            return partial(iter_sentences, data.text, trees=False, **data.reading)
        return inputs.as_text(data.text, **data.reading).__iter__

    def scores(self, model: Any, trees: Sequence[Phrase]) -> dict[str, float]:
        gold = self.gold or []
        errors = supertags.supertag_errors(gold, trees)
        scores = brackets.bracket_scores(gold, trees)
        for name, group in self.verb_groups.items():
            if group.any():
                scores[f"{name}_verb_error"] = 100 * float(errors[group].mean())
        return scores | {"unparsed": sum(map(is_flat, trees))}

    def counts(self, model: Any, trees: Sequence[Phrase]) -> dict[str, list[tuple[int, int]]]:
        return {"f_40": brackets.f_counts(self.gold or [], trees)}

    def further_scores(self, model: Any, trees: Sequence[Phrase]) -> dict[str, dict[str, float]]:
        gold = self.gold or []
        systems = (model.learner.start.parse(self.data.target), trees)
        before, after = (brackets.bracket_counts(gold, each) for each in systems)
        tests = {"p_f": significance.paired_randomisation(before, after, brackets.f_score)}
        before, after = (supertags.supertag_errors(gold, each) for each in systems)
        for name, group in self.verb_groups.items():
            tests[f"{name}_verbs"] = int(group.sum())
            tests[f"p_{name}_verb_error"] = significance.mcnemar(before[group], after[group])
        annotation = penn_annotation.annotation_scores(gold, trees)
        return {"against_t_smooth": tests} | ({"annotation_f": annotation} if annotation else {})

    def details(self, model: Any, trees: Sequence[Phrase]) -> Report:
        tables = brackets.bracket_tables(self.gold, trees) if self.gold else []
        return Report("", tables=tables, trees=phrase_gallery(trees, self.gold))

    def write_extras(self, model: Any, folder: Path) -> None:
        """Write the lexicon, and the parses of the text, a part at a time as it may be large."""
        model.write_lexicon(folder / "lexicon.tsv")
        data = self.config.data
        if not self.gold or data.text not in (None, data.gold):
            text = iter(self.read_text())
            parts = iter(lambda: list(islice(text, _PARSED_AT_ONCE)), [])
            name = "parsed_text" if self.gold else "parsed"
            trees = (tree for part in parts for tree in model.parse(part))
            write_trees(trees, folder / f"{name}{self.suffix}")


def _text_key(sentence: Sentence) -> str:
    """Return a key that copies of a sentence share, whatever their escapes and punctuation."""
    text = "".join(map(word_key, sentence.forms))
    return "".join(filter(str.isalnum, text)).lower() or text


def _can_be_read_again(source: Any) -> bool:
    paths = [source] if isinstance(source, str | Path) else source
    return not any(p == STDIN or Path(p).is_fifo() or Path(p).is_char_device() for p in paths)


def split_by_file(trees: Sequence[Phrase], fold: int, folds: int) -> Split:
    """Split into the trees outside a fold and those in it, by file if there are enough files."""
    files = {name: number for number, name in enumerate(dict.fromkeys(t.source for t in trees))}
    parts: Split = [], []
    for number, tree in enumerate(trees):
        own = files[tree.source] % folds if len(files) >= folds else number * folds // len(trees)
        parts[own == fold].append(tree)
    return parts


def drawn_verbs(trees: Sequence[Phrase], count: int, fold: int, seed: int) -> list[str]:
    """Draw `count` verbs to hold out. Each fold gets different ones until they run out."""
    counts = Counter(supertags.verbs(trees))
    pool = sorted(verb for verb, n in counts.items() if n in _HELD_OUT_FREQUENCY)
    low, high = _HELD_OUT_FREQUENCY[0], _HELD_OUT_FREQUENCY[-1]
    require(
        0 <= count <= len(pool),
        f"data.held_out_verbs must be from 0 to {len(pool)}, the number of verbs that the "
        f"treebank has {low} to {high} times",
    )
    random.Random(seed).shuffle(pool)
    return [pool[(fold * count + number) % len(pool)] for number in range(count)]


def split_by_verbs(trees: Sequence[Phrase], held_out: Sequence[str]) -> Split:
    """Split into the trees without any of these verbs, and those with one."""
    keys = set(map(supertags.verb_key, held_out))
    parts: Split = [], []
    for tree in trees:
        parts[not keys.isdisjoint(supertags.verbs([tree]))].append(tree)
    return parts
