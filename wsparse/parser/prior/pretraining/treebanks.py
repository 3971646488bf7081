"""The prior's treebanks as arrays, one a language, and which are set aside to measure it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Self

import numpy as np

from wsparse.corpus.catalog import corpora_of, find_corpus
from wsparse.corpus.evidence import TagProbabilities
from wsparse.corpus.formats.reading import read_treebank
from wsparse.corpus.sentence import UD_LABELS, Sentence, base_label
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import WsparseError
from wsparse.parser.prior.words import Words, feature_values

HEAD_FINAL = ("kk", "ug", "ja", "fa", "ka", "ml", "pay")
SET_ASIDE = (*HEAD_FINAL, "hy", "fi", "cy", "he", "vi", "yo", "el")
# The other Turkic, Iranian, Dravidian, Chibchan, Sami, Celtic and Semitic languages.
RELATIVES = (
    *("ky", "tt", "uz", "sah", "ps", "ta", "arh"),
    *("sme", "sms", "br", "gd", "ar", "akk", "am"),
)

LABEL = {name: index for index, name in enumerate(UD_LABELS)}

_LEAST_LANGUAGES = 4  # with a feature; a rarer one would only say which language this is


def files_by_language() -> dict[str, list[str]]:
    """The names of the prior's treebank files, by the language code that starts each."""
    files: dict[str, list[str]] = {}
    for name in sorted(corpus.file for corpus in corpora_of("prior")):
        files.setdefault(name.partition("_")[0], []).append(name)
    return files


def read_language(code: str) -> list[Sentence]:
    """All the files of a language's treebank, end to end."""
    trees = []
    for name in files_by_language()[code]:
        if (path := find_corpus(name)) is None:
            raise WsparseError(f"{name} is missing: run `wsparse data fetch prior`")
        trees += read_treebank(path)
    return trees


@dataclass(frozen=True)
class Treebank:
    """One language's trees as arrays over their words."""

    words: Words
    head: Annotated[np.ndarray, "word"]  # a node of the same sentence; 0 is the root
    label: Annotated[np.ndarray, "word"]
    posterior: TagProbabilities  # of a first pass over guessed tags; until then it has no columns

    @classmethod
    def of(cls, trees: Sequence[Sentence], features: Sequence[str]) -> Self:
        trees = [tree for tree in trees if tree.heads.count(0) == 1]
        heads = np.fromiter(chain.from_iterable(tree.heads for tree in trees), np.int64)
        names = (base_label(label) for tree in trees for label in tree.labels)
        labels = np.array([LABEL.get(name, LABEL["dep"]) for name in names])
        return cls(Words.of(TokenTable(trees), features), heads, labels, np.zeros((len(heads), 0)))

    def select(self, sentences: np.ndarray) -> Self:
        rows = self.words.rows_of(sentences)
        columns = (self.head[rows], self.label[rows], self.posterior[rows])
        return type(self)(self.words.select(sentences), *columns)

    def parents(self) -> Annotated[np.ndarray, "word"]:
        """Each word's head as a row of these arrays. A root word is its own parent."""
        index = np.arange(len(self.head))
        return np.where(self.head > 0, index - self.words.places()[0] + self.head - 1, index)

    def rearranged(self, rows: np.ndarray) -> Self:
        """A treebank of these words only, in this order. Each keeps its sentence and head."""
        lengths = self.words.lengths
        sentence = np.repeat(np.arange(len(lengths)), lengths)[rows]
        words = self.words.taken(rows, np.bincount(sentence, minlength=len(lengths)))
        node = np.zeros(len(self.head), np.int64)
        node[rows] = words.places()[0] + 1
        heads = np.where(self.head > 0, node[self.parents()], 0)
        return type(self)(words, heads[rows], self.label[rows], self.posterior[rows])


def shared_features(treebanks: Iterable[Sequence[Sentence]]) -> tuple[str, ...]:
    """The features and values that enough languages have to be inputs of the network."""
    languages: Counter[str] = Counter()
    for trees in treebanks:
        bundles = TokenTable(trees).feats.values
        languages.update({pair for bundle in bundles for pair in feature_values(bundle)})
    return tuple(sorted(pair for pair, count in languages.items() if count >= _LEAST_LANGUAGES))
