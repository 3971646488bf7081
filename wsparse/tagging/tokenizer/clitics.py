"""Splitting multiword tokens: contractions are memorised, and a classifier finds clitics."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from torch import Tensor

from wsparse.core.storage import Stored
from wsparse.corpus.tokens import Column
from wsparse.tagging.linear import Classifier, Template, paired
from wsparse.tagging.tokenizer.tokens import Token

_LEAST_HOSTS = 2  # a piece that joins this many different words may join any
_LEAST_HOST_LENGTH = 2
_MOST_WORDS = 50_000  # of the text, whose counts are kept
_ODDS_AGAINST = 2.0  # in nats, of a cut about which nothing is known
_SCALE = 1.5


class Cut(NamedTuple):
    """One way to read a token: clitics before a host, or after it."""

    token: str
    clitics: tuple[str, ...]
    is_prefix: bool

    @property
    def words(self) -> tuple[str, ...]:
        ends = np.cumsum([0, *map(len, self.clitics)]).tolist()
        start = 0 if self.is_prefix else len(self.token) - ends[-1]
        pieces = [self.token[start + a : start + b] for a, b in pairwise(ends)]
        return (*pieces, self.host) if self.is_prefix else (self.host, *pieces)

    @property
    def host(self) -> str:
        size = sum(map(len, self.clitics))
        return self.token[size:] if self.is_prefix else self.token[:-size]


@dataclass(frozen=True)
class CliticSplitter:
    """Splits tokens into syntactic words by their form alone, without context."""

    memorised: Mapping[str, Sequence[str]]  # the words of the trees' tokens, in lower case
    clitics: Sequence[tuple[Sequence[str], bool]]  # each run of them, and whether it comes first
    counts: Mapping[str, int]  # of the text's tokens
    writes_ranges: bool  # whether the trees show such tokens as `1-2` lines
    classifier: Classifier | None = None

    @classmethod
    def learn(cls, tokens: Sequence[Token], text: Iterable[str]) -> Self:
        readings: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
        for token in tokens:
            readings[token.form.lower()][tuple(word.lower() for word in token.words)] += 1
        memorised = {form: counts.most_common(1)[0][0] for form, counts in readings.items()}
        split = [token for token in tokens if len(token.words) > 1]
        writes_ranges = 2 * sum(token.is_multiword for token in split) >= len(split)
        hosts = Counter(
            (words[:-1], True) if len(words[-1]) > len(words[0]) else (words[1:], False)
            for form, words in memorised.items()
            if len(words) > 1 and "".join(words) == form
        )
        clitics = [run for run, count in hosts.items() if count >= _LEAST_HOSTS]
        if not clitics:
            return cls({f: w for f, w in memorised.items() if len(w) > 1}, [], {}, writes_ranges)
        counts = Counter(map(str.lower, text))
        counts.update(word for words in memorised.values() if len(words) > 1 for word in words)
        splitter = cls(memorised, clitics, dict(counts.most_common(_MOST_WORDS)), writes_ranges)
        if not (cuts := list(splitter._cuts(memorised))):
            return splitter
        is_correct = np.array([cut.words == memorised[cut.token] for cut in cuts])
        odds = np.full(len(cuts), -_ODDS_AGAINST)
        classifier = Classifier.learn(splitter._templates(cuts, True), odds, is_correct)
        return cls(memorised, clitics, splitter.counts, writes_ranges, classifier)

    def keeping_whole(self, words: Iterable[str]) -> Self:
        """Return a copy that predicts no clitics in `words`, which are known to be whole."""
        guessed = self.split(word.lower() for word in words)
        return replace(self, memorised={**{word: (word,) for word in guessed}, **self.memorised})

    def split(self, forms: Iterable[str]) -> dict[str, tuple[str, ...]]:
        """Map each of the `forms` that has several words to those words."""
        forms = sorted(set(forms))
        found = {}
        if self.classifier and (
            cuts := list(self._cuts(form for form in forms if form.lower() not in self.memorised))
        ):
            odds = self.classifier.log_odds(self._templates(cuts, False)) - _ODDS_AGAINST
            found = {cuts[n].token: cuts[n].words for n in odds.argsort() if odds[n] > 0}
        for form in forms:
            if len(words := self.memorised.get(form.lower(), ())) < 2:
                continue
            if "".join(words) == form.lower() and len(form) == len(form.lower()):
                found[form] = Cut(form, tuple(words[:-1]), True).words
            else:
                found[form] = (words[0].capitalize() if form[0].isupper() else words[0], *words[1:])
        return found

    def _cuts(self, forms: Iterable[str]) -> Iterator[Cut]:
        runs = [("".join(run), tuple(run), is_prefix) for run, is_prefix in self.clitics]
        for form in forms:
            for letters, run, is_prefix in runs:
                edge = form[: len(letters)] if is_prefix else form[-len(letters) :]
                if edge.lower() == letters and len(form) >= len(letters) + _LEAST_HOST_LENGTH:
                    cut = Cut(form, run, is_prefix)
                    if cut.host == cut.host.strip():
                        yield cut

    def _templates(self, cuts: Sequence[Cut], is_training: bool) -> list[Template]:
        def bucket(count: int) -> str:
            return str(min(max(count, 0).bit_length(), 4))

        def host_count(cut: Cut) -> int:
            is_own = is_training and cut.host in self.memorised[cut.token]
            return self.counts.get(cut.host.lower(), 0) - is_own

        run = Column.of(f"{'+'.join(cut.clitics)} {cut.is_prefix}" for cut in cuts)
        inward = Column.of(cut.host.lower()[:: 1 if cut.is_prefix else -1] for cut in cuts)
        host = Column.of(bucket(host_count(cut)) for cut in cuts)
        whole = Column.of(bucket(self.counts.get(cut.token.lower(), 0) - 1) for cut in cuts)
        length = inward.map(lambda letters: str(min(len(letters), 6)))
        columns = {
            "clitics": run,
            "next letter": paired(run, inward.map(lambda letters: letters[:1])),
            "next letters": paired(run, inward.map(lambda letters: letters[:2])),
            "far letters": inward.map(lambda letters: letters[-2:]),
            "length": length,
            "host": host,
            "clitics and host": paired(run, host.map(lambda count: str(count != "0"))),
            "counts": paired(host, whole),
        }
        return [Template(name, column, _SCALE) for name, column in columns.items()]

    def stored(self) -> Stored:
        features, tensors = self.classifier.stored() if self.classifier else (None, {})
        metadata = vars(self) | {"classifier": features}
        return {"by_heart": metadata.pop("memorised"), **metadata}, tensors

    @classmethod
    def from_stored(cls, metadata: Mapping[str, Any], tensors: Mapping[str, Tensor]) -> Self:
        classifier = Classifier.from_stored(metadata["classifier"], tensors) if tensors else None
        fields = {**metadata, "classifier": classifier}
        return cls(fields.pop("by_heart"), **fields)
