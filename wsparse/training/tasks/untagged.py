"""Giving a run's text the words and tags that it lacks, from a tagger that is learnt for it."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from wsparse.corpus.formats.lexicons import read_lexicon
from wsparse.corpus.formats.missing_tags import Tagger, split_and_tagged, with_tags
from wsparse.corpus.segments import Segment, split_segments
from wsparse.corpus.sentence import BLANK, UNIVERSAL_TAGS, Sentence
from wsparse.corpus.tag_map import load_tag_map
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.errors import InputError, require
from wsparse.tagging.annotator import Annotator
from wsparse.tagging.learning import Teacher, without_tags
from wsparse.tagging.lexicon import Lexicon, evident_tag
from wsparse.tagging.tokenizer.tokenizer import Tokenizer
from wsparse.training.config import RunConfig
from wsparse.training.devices import choose_device

_MOSTLY = 0.9  # with fewer of its words tagged, a text's tags are a tagger's and not the user's
_LEAST_COVERED = 0.05  # ten well-chosen words cover more of a text

_NEEDS_TAGS = (
    "this text has no part-of-speech tags: to learn a tagger, give data.labeled (some trees or "
    "tagged sentences) or data.lexicon (words with their tags); or give a UDPipe data.tagger"
)
_IF_MISREAD = ". If it has tags, name its data.format or data.columns"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Tagged:
    """A run's text and trees, with a tag on every word."""

    text: list[Sentence]
    trees: list[Sentence]
    annotator: Annotator | None = None  # if one was learnt
    retagger: Tagger | None = None  # if the text came without tags

    def like_text(self, sentences: Sequence[Sentence]) -> list[Sentence]:
        """Sentences that are to be scored keep no tag that the text would not have had."""
        if self.retagger is None:
            return list(sentences)
        return list(with_tags(map(without_tags, sentences), self.retagger))


def tagged(config: RunConfig, text: Sequence[Sentence | Segment], trees: list[Sentence]) -> Tagged:
    """Split and tag whatever needs it, with UDPipe or with a tokenizer and tagger learnt here."""
    sentences = [each for each in text if isinstance(each, Sentence)]
    is_whole = len(sentences) == len(text) and not _lack_tags(sentences)
    if is_whole and not _lack_tags(trees) and not config.data.lexicon:
        return Tagged(sentences, trees)
    if udpipe := config.data.reading["tagger"]:
        require(not config.data.lexicon, "give data.tagger or data.lexicon, not both")
        retagger = None if _tagged_share(sentences) >= _MOSTLY else udpipe
        filled = list(split_and_tagged(text, udpipe))
        return Tagged(filled, list(with_tags(iter(trees), udpipe)), None, retagger)

    # Readers tag punctuation by themselves, which says nothing of the words.
    in_use = {tag for each in chain(trees, sentences) for tag in each.tags} - {BLANK, "PUNCT"}
    lexicon = _lexicon(config, in_use)
    if not (lexicon or in_use):
        advice = _IF_MISREAD * isinstance(text[0], Segment)
        raise InputError(_NEEDS_TAGS + advice, text[0].source, text[0].line)
    plain = "".join(each.text for each in text if isinstance(each, Segment))
    tokenizer = Tokenizer.learn(trees, plain, lexicon.entries if lexicon else ())
    sentences = list(split_segments(text, tokenizer.split))
    if not sentences:
        raise InputError("there is no sentence here", text[0].source)
    if lexicon:
        _report_coverage(lexicon, TokenTable(sentences), config.data.lexicon or "")
    teacher = Teacher(trees, sentences, lexicon, _encoder(config, trees or sentences))
    annotator = Annotator(tokenizer, teacher.tagger)
    filled = list(with_tags(iter(sentences), annotator))
    if _tagged_share(sentences) >= _MOSTLY:
        return Tagged(filled, list(with_tags(iter(trees), annotator)), annotator)
    return Tagged(filled, teacher.retagged_trees(), annotator, annotator)


def _lack_tags(sentences: Sequence[Sentence]) -> bool:
    return any(BLANK in sentence.tags for sentence in sentences)


def _tagged_share(sentences: Sequence[Sentence]) -> float:
    words = sum(map(len, sentences))
    return (words - sum(sentence.tags.count(BLANK) for sentence in sentences)) / max(words, 1)


def _lexicon(config: RunConfig, tags_in_use: set[str]) -> Lexicon | None:
    if not config.data.lexicon:
        return None
    if not tags_in_use and config.lang.name == "universal" and not config.rules:
        tags_in_use = set(UNIVERSAL_TAGS)  # nothing else could parse the list's own tags
    tag_map = load_tag_map(config.data.tag_map) if config.data.tag_map else None
    return Lexicon(read_lexicon(config.data.lexicon, config.data.encoding, tags_in_use, tag_map))


def _report_coverage(lexicon: Lexicon, text: TokenTable, source: str) -> None:
    """Say what share of the text's words the list has, punctuation and numbers aside."""
    is_word = text.forms.where(lambda form: not evident_tag(form))
    covered = (text.forms.where(lexicon.tags_of) & is_word).sum() / max(1, is_word.sum())
    message = (
        f"{source}: its {len(lexicon.entries):,} entries cover {covered:.0%} of the text's words"
    )
    if covered >= _LEAST_COVERED:
        log.info("%s", message)
        return
    examples = ", ".join(repr(word[:30]) for word in list(lexicon.entries)[:3])
    log.warning(
        "%s, which is next to nothing. They were read as %s: the list needs the text's commonest "
        "words, spelt and inflected as they are there",
        *(message, examples),
    )


def _encoder(config: RunConfig, sentences: Sequence[Sentence]) -> Encoder | None:
    if not (name := getattr(config.model, "encoder", None)):
        return None
    encoder = Encoder.named(name, choose_device(config.device, config.kernels))
    return encoder.adapted_to(TokenTable(sentences))
