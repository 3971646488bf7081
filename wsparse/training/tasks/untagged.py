"""Giving a run's sentences the tags that they lack, from a tagger that is learnt for it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from wsparse.corpus.formats.missing_tags import Tagger, with_tags
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, Sentence, has_tags
from wsparse.corpus.spacing import with_escaped_spaces
from wsparse.corpus.tag_map import load_tag_map
from wsparse.corpus.tokens import TokenTable
from wsparse.errors import InputError, require
from wsparse.parser.encoders.encoder import Encoder
from wsparse.tagging.annotator import Annotator
from wsparse.tagging.learning import Teacher, without_tags
from wsparse.tagging.lexicon import Lexicon
from wsparse.tagging.tokenizer.tokenizer import Tokenizer
from wsparse.training.config import RunConfig
from wsparse.training.devices import choose_device

Split = Callable[[Document, Iterator[int]], Iterable[Sentence]]

_MOSTLY = 0.9  # with fewer of its words tagged, a text's tags are a tagger's and not the user's

_NEEDS_TAGS = (
    "this text has no part-of-speech tags: to learn a tagger, give data.labeled (some trees or "
    "tagged sentences) or data.lexicon (words with their tags); or give a UDPipe data.tagger"
)
_IF_MISREAD = ". If it has tags, name its data.format or data.columns"


class PlainText(NamedTuple):
    """A document that cannot be split until all of the text has been counted."""

    name: str
    lines: list[str]
    numbers: Iterator[int]

    def document(self) -> Document:
        return Document(self.name, iter(self.lines))


class Later:
    """Stands in for a tagger while files are read, and leaves their words as they are."""

    def __init__(self, takes_plain_text: bool = True) -> None:
        self.takes_plain_text = takes_plain_text
        self._put_aside: dict[str, PlainText] = {}

    def tag_text(self, document: Document, numbers: Iterator[int]) -> Iterator[Sentence]:
        """A sentence with no words holds the document's place."""
        if not self.takes_plain_text:
            raise InputError("this is plain text, but trees or tags are needed", document.name, 1)
        self._put_aside[document.name] = PlainText(document.name, list(document.lines), numbers)
        yield replace(Sentence.from_tagged(()), source=document.name)

    def tag_sentences(self, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        return iter(sentences)

    def with_plain_text(self, sentences: Iterable[Sentence]) -> list[Sentence | PlainText]:
        return [self._put_aside.get(each.source, each) for each in sentences]


@dataclass(frozen=True)
class Tagged:
    text: list[Sentence]
    trees: list[Sentence]
    annotator: Annotator | None = None  # if one was learnt
    retagger: Tagger | None = None  # if the text came without tags

    def like_text(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Sentences that are to be scored keep no tag that the text would not have had."""
        if self.retagger is None:
            return list(sentences)
        return list(with_tags(map(without_tags, sentences), self.retagger))


def tagged(
    config: RunConfig, text: Sequence[Sentence | PlainText], trees: list[Sentence]
) -> Tagged:
    sentences = [each for each in text if isinstance(each, Sentence)]
    is_whole = len(sentences) == len(text) and not _lack_tags(sentences)
    if is_whole and not _lack_tags(trees) and not config.data.lexicon:
        return Tagged(sentences, trees)
    if udpipe := config.data.reading["tagger"]:
        require(not config.data.lexicon, "give data.tagger or data.lexicon, not both")
        return _by_udpipe(udpipe, text, trees)

    lexicon = _lexicon(config, [*trees, *sentences])
    if not (lexicon or has_tags(chain(trees, sentences))):
        first = text[0]
        place = (first.name, 1) if isinstance(first, PlainText) else (first.source, first.line)
        raise InputError(_NEEDS_TAGS + _IF_MISREAD * isinstance(first, PlainText), *place)
    plain = "\n".join(line for each in text if isinstance(each, PlainText) for line in each.lines)
    tokenizer = Tokenizer.learn(trees, plain, lexicon.entries if lexicon else ())
    sentences = _split(text, tokenizer.split)
    teacher = Teacher(trees, sentences, lexicon, _encoder(config, trees or sentences))
    annotator = Annotator(tokenizer, teacher.tagger)
    filled = list(with_tags(iter(sentences), annotator))
    if _tagged_share(sentences) >= _MOSTLY:
        return Tagged(filled, list(with_tags(iter(trees), annotator)), annotator)
    return Tagged(filled, teacher.retagged_trees(), annotator, annotator)


def _by_udpipe(
    udpipe: Tagger, given: Sequence[Sentence | PlainText], trees: list[Sentence]
) -> Tagged:
    sentences = _split(given, lambda *plain: map(with_escaped_spaces, udpipe.tag_text(*plain)))
    text = list(with_tags(iter(sentences), udpipe))
    had_tags = _tagged_share([each for each in given if isinstance(each, Sentence)]) >= _MOSTLY
    return Tagged(text, list(with_tags(iter(trees), udpipe)), None, None if had_tags else udpipe)


def _split(text: Sequence[Sentence | PlainText], split: Split) -> list[Sentence]:
    parts = (
        split(each.document(), each.numbers) if isinstance(each, PlainText) else [each]
        for each in text
    )
    return list(chain.from_iterable(parts))


def _lack_tags(sentences: Sequence[Sentence]) -> bool:
    return any(BLANK in sentence.tags for sentence in sentences)


def _tagged_share(sentences: Sequence[Sentence]) -> float:
    words = sum(map(len, sentences))
    return (words - sum(sentence.tags.count(BLANK) for sentence in sentences)) / max(words, 1)


def _lexicon(config: RunConfig, sentences: Sequence[Sentence]) -> Lexicon | None:
    if not config.data.lexicon:
        return None
    in_use = {tag for sentence in sentences for tag in sentence.tags} - {BLANK}
    if not in_use and config.lang.name == "universal" and not config.rules:
        in_use = set(UNIVERSAL_TAGS)  # nothing else could parse the list's own tags
    tag_map = load_tag_map(config.data.tag_map) if config.data.tag_map else None
    return Lexicon.read(config.data.lexicon, config.data.encoding, in_use, tag_map)


def _encoder(config: RunConfig, sentences: Sequence[Sentence]) -> Encoder | None:
    if not (name := getattr(config.model, "encoder", None)):
        return None
    encoder = Encoder.named(name, choose_device(config.device, config.kernels))
    return encoder.adapted_to(TokenTable(sentences))
