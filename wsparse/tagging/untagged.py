"""The stage of a run that splits and tags its text, with UDPipe or with a tagger trained here."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import torch

from wsparse.corpus.formats.missing_tags import Tagger, split_and_tagged, with_tags
from wsparse.corpus.segments import Segment, split_segments
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.errors import InputError, require
from wsparse.progress import progress_bar
from wsparse.tagging.annotator import Annotator
from wsparse.tagging.learning import TaggerTrainer, without_tags
from wsparse.tagging.lexicon import Lexicon, evident_tag
from wsparse.tagging.tokenizer.tokenizer import Tokenizer

_LEAST_TAGGED = 0.9  # a text with a smaller share of tagged words counts as untagged
_STEPS = 4  # splitting, learning the tagger, tagging the text, and tagging the trees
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
        """Retag the sentences to be scored if the text was untagged, so no gold tag leaks in."""
        if self.retagger is None:
            return list(sentences)
        return list(with_tags(map(without_tags, sentences), self.retagger))


@dataclass(frozen=True)
class TagSources:
    """What the user gave for tagging, besides the tags in the text and the trees."""

    lexicon: Lexicon | None = None
    lexicon_name: str = ""
    udpipe: Tagger | None = None
    encoder: str | None = None  # its name or folder


def tags_in(items: Iterable[Sentence | Segment]) -> set[str]:
    """Return the tags that words have been given, except PUNCT, which readers assign."""
    tags = (each.tags for each in items if isinstance(each, Sentence))
    return set(chain.from_iterable(tags)) - {BLANK, "PUNCT"}


def tagged(
    text: Sequence[Sentence | Segment],
    trees: list[Sentence],
    sources: TagSources,
    device: torch.device,
    progress: bool = False,
) -> Tagged:
    """Split and tag whatever needs it, with UDPipe or with a tokenizer and tagger learnt here."""
    sentences = [each for each in text if isinstance(each, Sentence)]
    is_whole = len(sentences) == len(text) and not _lack_tags(sentences)
    if is_whole and not _lack_tags(trees) and not sources.lexicon:
        return Tagged(sentences, trees)
    if udpipe := sources.udpipe:
        require(not sources.lexicon, "give data.tagger or data.lexicon, not both")
        retagger = None if _tagged_share(sentences) >= _LEAST_TAGGED else udpipe
        filled = list(split_and_tagged(text, udpipe))
        return Tagged(filled, list(with_tags(iter(trees), udpipe)), None, retagger)
    if not (sources.lexicon or tags_in(chain(trees, sentences))):
        advice = _IF_MISREAD * isinstance(text[0], Segment)
        raise InputError(_NEEDS_TAGS + advice, text[0].source, text[0].line)
    with progress_bar("tokenizer and tagger", total=_STEPS, shown=progress) as bar:
        return _train_and_tag(text, trees, sources, device, bar.update)


def _train_and_tag(
    text: Sequence[Sentence | Segment],
    trees: list[Sentence],
    sources: TagSources,
    device: torch.device,
    count_step: Callable[[], object],
) -> Tagged:
    lexicon, encoder = sources.lexicon, None
    plain = "".join(each.text for each in text if isinstance(each, Segment))
    tokenizer = Tokenizer.learn(trees, plain, lexicon.entries if lexicon else ())
    sentences = list(split_segments(text, tokenizer.split))
    if not sentences:
        raise InputError("there is no sentence here", text[0].source)
    if lexicon:
        _report_coverage(lexicon, TokenTable(sentences), sources.lexicon_name)
    count_step()

    log.info("learning a tagger, for a text of %s words", f"{sum(map(len, sentences)):,}")
    if sources.encoder:
        encoder = Encoder.named(sources.encoder, device).adapted_to(TokenTable(trees or sentences))
    trainer = TaggerTrainer(trees, sentences, lexicon, encoder)
    annotator = Annotator(tokenizer, trainer.tagger)
    count_step()

    filled = list(with_tags(iter(sentences), annotator))
    count_step()

    had_tags = _tagged_share(sentences) >= _LEAST_TAGGED
    trees = list(with_tags(iter(trees), annotator)) if had_tags else trainer.retagged_trees()
    count_step()
    return Tagged(filled, trees, annotator, None if had_tags else annotator)


def _lack_tags(sentences: Sequence[Sentence]) -> bool:
    return any(BLANK in sentence.tags for sentence in sentences)


def _tagged_share(sentences: Sequence[Sentence]) -> float:
    words = sum(map(len, sentences))
    return (words - sum(sentence.tags.count(BLANK) for sentence in sentences)) / max(words, 1)


def _report_coverage(lexicon: Lexicon, text: TokenTable, source: str) -> None:
    """Log the share of the text's words that are listed, punctuation and numbers aside."""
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
