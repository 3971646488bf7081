"""Converting a user's input, given as paths or as Python objects, to sentences and trees."""

import logging
import random
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from wsparse.corpus.catalog import data_folder, find_corpus
from wsparse.corpus.formats.missing_tags import with_tags
from wsparse.corpus.formats.reading import read_sentences, read_text, read_treebank
from wsparse.corpus.phrases import Phrase
from wsparse.corpus.segments import Segment
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.trees import checked_trees
from wsparse.errors import InputError, require

Item = TypeVar("Item")

log = logging.getLogger(__name__)


def is_source(given: Any) -> bool:
    """Whether `given` is a path or a list of paths."""
    many = isinstance(given, list | tuple) and len(given) > 0
    return all(isinstance(each, str | Path) for each in (given if many else [given]))


def is_tagged_words(given: Any) -> bool:
    """Whether `given` is one sentence, as (form, tag) or (form, tag, lemma, feats) tuples."""
    return (
        isinstance(given, list | tuple)
        and len(given) > 0
        and all(
            isinstance(word, list | tuple)
            and 2 <= len(word) <= 4
            and all(isinstance(x, str) for x in word)
            for word in given
        )
    )


def as_text(given: Any, *, trees: bool = False, **reading: Any) -> list[Sentence]:
    """Return the input as sentences, which keep their heads and labels only with `trees`."""
    if is_source(given):
        return read_sentences(given, trees=trees, **reading)
    sentences = (each if trees else each.without_tree() for each in _sentences(given))
    return list(with_tags(sentences, reading["tagger"]) if reading.get("tagger") else sentences)


def as_treebank(given: Any, **reading: Any) -> list[Sentence]:
    """Return the input as sentences, each of which must have a complete tree."""
    return read_treebank(given, **reading) if is_source(given) else checked_trees(_sentences(given))


def as_given_text(given: Any, **reading: Any) -> list[Sentence | Segment]:
    """Return the input without trees, leaving untagged words and unsplit segments as they are."""
    if is_source(given):
        return read_text(given, trees=False, **reading)
    return [each.without_tree() for each in _sentences(given)]


def as_examples(given: Any, **reading: Any) -> list[Sentence]:
    """Return the input as training sentences, in which any tag, head or label may be unknown."""
    if not is_source(given):
        return _sentences(given)
    found = read_text(given, **reading)
    with_words = {each.source for each in found if isinstance(each, Sentence)}
    if plain := next((each for each in found if each.source not in with_words), None):
        raise InputError(
            "this is plain text, but trees or tags are needed", plain.source, plain.line
        )
    return [each for each in found if isinstance(each, Sentence)]


def _sentences(given: Any) -> list[Sentence]:
    if isinstance(given, Sentence | Phrase) or is_tagged_words(given):
        given = [given]
    require(isinstance(given, Iterable), f"expected a path or sentences, not {given!r}")
    return [_sentence(each, number) for number, each in enumerate(given, 1)]


def _sentence(given: Any, number: int) -> Sentence:
    if isinstance(given, Sentence | Phrase):
        return given if isinstance(given, Sentence) else given.sentence()
    if not is_tagged_words(given):
        raise InputError(f"sentence {number} is no list of (form, tag) pairs: {given!r:.60}")
    if any(not cell or set(cell) & set("\t\r\n") for word in given for cell in word):
        raise InputError(f"sentence {number} has an empty string, a tab or a line break")
    _, _, lemmas, feats = zip(*((*word, BLANK, BLANK)[:4] for word in given), strict=True)
    sentence = Sentence.from_tagged((word[0], word[1]) for word in given)
    return replace(sentence, lemmas=lemmas, feats=feats, source="<sentences>", line=number)


def default_files(names: Sequence[str], language: str) -> list[Path]:
    """Return the paths of those named corpora that are on disk, and warn of the others."""
    found = {name: find_corpus(name) for name in names}
    if missing := [name for name, path in found.items() if path is None]:
        message = "going on without %s: `wsparse data fetch %s` downloads it"
        log.warning(message, ", ".join(missing), language)
    return [path for path in found.values() if path]


def sample_notice(corpus: str, language: str) -> str:
    return (
        f"USING THE BUNDLED SAMPLE: {Path(corpus).parts[0]} is not in {data_folder()}. The sample "
        "is a few model-labelled sentences, so these scores mean nothing. Get the real corpus "
        f"with: wsparse data fetch {language}"
    )


def drawn(pool: Sequence[Item], count: int | str | None, seed: int) -> list[Item]:
    """Draw a seeded sample of `count` items, or take all. A smaller one is a prefix of a larger."""
    if not isinstance(count, int):
        return list(pool)
    shuffled = random.Random(seed).sample(pool, len(pool))
    return shuffled[:count]
