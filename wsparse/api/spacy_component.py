"""The spaCy component `wsparse`. spaCy imports this at start-up, so it loads the parser late."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from spacy.language import Language
from spacy.pipeline import Sentencizer
from spacy.tokens import Doc, Token
from spacy.util import minibatch

from wsparse.corpus.segments import Segment
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.spacing import NO_SPACE, written_tokens
from wsparse.errors import InputError

_ROOT_LABEL, _SPACE_LABEL = "ROOT", "dep"  # as in spaCy's own parser


@Language.factory(
    "wsparse",
    default_config={"device": "auto"},
    assigns=["token.pos", "token.morph", "token.head", "token.dep", "token.is_sent_start"],
)
class Component:
    """Fills a `Doc`'s tags, heads and labels. Its tokens, and any sentences and tags, are kept."""

    def __init__(self, nlp: Language, name: str, model: str, device: str) -> None:
        from wsparse.api.parser import load, load_extras

        self.name, self._parser = name, load(model, device=device)
        self._annotator = load_extras(model, device).annotator

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        for batch in minibatch(docs, batch_size):
            of_docs = [self._sentences(doc) for doc in batch]
            words = [_as_sentence(tokens) for own in of_docs for tokens in own]
            if not self._annotator and any(BLANK in sentence.tags for sentence in words):
                raise InputError("this model has no tagger: put one before it in the pipeline")
            trees = iter(self._parser.parse(words))
            for doc, own in zip(batch, of_docs, strict=True):
                _annotate(doc, [(tokens, next(trees)) for tokens in own])
                yield doc

    def _sentences(self, doc: Doc) -> list[list[Token]]:
        """Each sentence's tokens, without those that are white space."""
        if not doc.has_annotation("SENT_START") and self._annotator:
            words = [token for token in doc if not token.is_space]
            places = [token.idx for token in words]
            starts = {bisect_left(places, place) for place in self._sentence_starts(doc.text)}
            return [words[a:b] for a, b in pairwise(sorted({0, *starts, len(words)}))]
        sentences = doc.sents if doc.has_annotation("SENT_START") else Sentencizer()(doc).sents
        return list(filter(None, ([x for x in each if not x.is_space] for each in sentences)))

    def _sentence_starts(self, text: str) -> Iterator[int]:
        """Where the model's own tokenizer starts sentences, in characters."""
        assert self._annotator
        lines, end = text.splitlines(keepends=True), 0
        segments = [
            Segment(line, continues=bool(following.strip()))
            for line, following in pairwise([*lines, ""])
            if line.strip()
        ]
        for span in self._annotator.split(segments) if segments else ():
            pieces = [x for form, _, _ in written_tokens(span.sentence) for x in form.split()]
            for number, piece in enumerate(pieces):
                start = max(end, text.find(piece, end))
                end = start + len(piece)
                if number == 0:
                    yield start


def _as_sentence(tokens: Sequence[Token]) -> Sentence:
    def column(name: str) -> tuple[str, ...]:
        return tuple(str(getattr(token, name)) or BLANK for token in tokens)

    is_glued = [not (x.whitespace_ or y.idx > x.idx + len(x)) for x, y in pairwise(tokens)]
    return replace(
        Sentence.from_tagged((token.text, BLANK) for token in tokens),
        lemmas=column("lemma_"),
        upos=column("pos_"),
        xpos=column("tag_"),
        feats=column("morph"),
        misc=(*(NO_SPACE if glued else BLANK for glued in is_glued), BLANK),
    )


def _annotate(doc: Doc, sentences: Sequence[tuple[Sequence[Token], Sentence]]) -> None:
    # White space depends on the token before it, or at the very start on the first word.
    first = sentences[0][0][0].i if sentences else 0
    heads = [first if number <= first else number - 1 for number in range(len(doc))]
    labels = [_SPACE_LABEL if head != number else _ROOT_LABEL for number, head in enumerate(heads)]
    for tokens, tree in sentences:
        for word, token in enumerate(tokens):
            head = tree.heads[word]
            heads[token.i] = tokens[head - 1].i if head else token.i
            labels[token.i] = tree.labels[word] if head else _ROOT_LABEL
            cells = (tree.upos[word], tree.xpos[word], tree.feats[word])
            token.pos_, token.tag_, feats = ("" if cell == BLANK else cell for cell in cells)
            token.set_morph(feats)
    for token in doc:
        token.pos_ = token.pos_ or "SPACE" * token.is_space
    offsets = (np.array(heads, np.int64) - np.arange(len(doc))).astype(np.uint64)
    names = np.array([doc.vocab.strings.add(label) for label in labels], np.uint64)
    doc.from_array(["HEAD", "DEP"], np.stack([offsets, names], 1))
