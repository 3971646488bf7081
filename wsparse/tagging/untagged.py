"""The stage of a run that splits and tags its text, with UDPipe or with a tagger trained here."""

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import torch

from wsparse.corpus.evidence import TAGS
from wsparse.corpus.formats.missing_tags import Tagger, split_and_tagged, with_tags
from wsparse.corpus.segments import Segment, split_segments
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.corpus.tokens import TokenTable
from wsparse.encoders.encoder import Encoder
from wsparse.errors import InputError, require
from wsparse.progress import progress_bar
from wsparse.tagging.annotator import Annotator
from wsparse.tagging.glosses import glosses_in
from wsparse.tagging.learning import TaggerTrainer, without_tags
from wsparse.tagging.lexicon import Lexicon, evident_tag
from wsparse.tagging.pretrained import PretrainedTaggers
from wsparse.tagging.tokenizer.tokenizer import Tokenizer

_LEAST_TAGGED = 0.9  # a text with a smaller share of tagged words counts as untagged
_STEPS = 4  # splitting, learning the tagger, tagging the text, and tagging the trees
_LEAST_COVERED = 0.05  # ten well-chosen words cover more of a text
_MOST_GLOSSED = 200_000  # the words whose glosses are gathered into a dictionary

_NEEDS_TAGS = (
    "this text has no part-of-speech tags: give data.lexicon (words with their tags or English "
    "glosses), data.labeled (some trees or tagged sentences), English glosses in the text, "
    "model.encoder=FacebookAI/xlm-roberta-base if it knows the language, or a UDPipe data.tagger"
)
_WHAT_HELPS = "give data.lexicon (the commonest words with their tags) or data.labeled (some trees)"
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
    pretrained: Callable[[], PretrainedTaggers] = PretrainedTaggers  # read only if it is needed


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
    is_aided = sources.lexicon or sources.encoder or tags_in(chain(trees, sentences))
    if not (is_aided or glosses_in(TokenTable(sentences)).where(bool).any()):
        raise _refusal(text[0])
    with progress_bar("tokenizer and tagger", total=_STEPS, shown=progress) as bar:
        return _train_and_tag(text, trees, sources, device, bar.update)


def _train_and_tag(
    text: Sequence[Sentence | Segment],
    trees: list[Sentence],
    sources: TagSources,
    device: torch.device,
    count_step: Callable[[], object],
) -> Tagged:
    lexicon = sources.lexicon or Lexicon()
    plain = "".join(each.text for each in text if isinstance(each, Segment))
    tokenizer = Tokenizer.learn(trees, plain, [*lexicon.entries, *lexicon.glosses])
    sentences = list(split_segments(text, tokenizer.split))
    if not sentences:
        raise InputError("there is no sentence here", text[0].source)
    if sources.lexicon:
        _report_coverage(lexicon, TokenTable(sentences), sources.lexicon_name)
    count_step()

    log.info("learning a tagger, for a text of %s words", f"{sum(map(len, sentences)):,}")
    given = {*tags_in(chain(trees, sentences)), *lexicon.tags}
    pretrained = sources.pretrained() if given.issubset(TAGS) else PretrainedTaggers()
    pretrained = _with_glosses(pretrained, [*trees, *sentences], lexicon, bool(given))
    encoder = Encoder.named(sources.encoder, device) if sources.encoder else None
    pretrained, encoder = _with_encoder(pretrained, encoder, sentences, trees, bool(given))
    if not (given or pretrained):
        raise _refusal(text[0])
    trainer = TaggerTrainer(trees, sentences, sources.lexicon, encoder, pretrained)
    annotator = Annotator(tokenizer, trainer.tagger)
    count_step()

    filled = list(with_tags(iter(sentences), annotator))
    count_step()

    had_tags = _tagged_share(sentences) >= _LEAST_TAGGED
    trees = list(with_tags(iter(trees), annotator)) if had_tags else trainer.retagged_trees()
    count_step()
    return Tagged(filled, trees, annotator, None if had_tags else annotator)


def _refusal(first: Sentence | Segment) -> InputError:
    advice = _IF_MISREAD * isinstance(first, Segment)
    return InputError(_NEEDS_TAGS + advice, first.source, first.line)


def _with_glosses(
    pretrained: PretrainedTaggers, text: list[Sentence], lexicon: Lexicon, has_tags: bool
) -> PretrainedTaggers:
    """Keep the tagger of glosses if enough words have one, and say what they are worth."""
    table = TokenTable(next(in_parts(text, _MOST_GLOSSED)))
    pretrained = pretrained.for_glosses(table, lexicon.glosses)
    if not pretrained.glosses:
        return pretrained
    covered = _share_of_words(table, lambda form: form.lower() in pretrained.dictionary)
    if covered < _LEAST_COVERED and not lexicon.glosses:
        return replace(pretrained, glosses=None, dictionary={})
    log.info("glosses cover %.0f%% of the text's words, and are evidence of tags", 100 * covered)
    if not pretrained.glosses.reads_words:
        log.warning(
            "the glosses are not in English, so only their abbreviations are read, which tell "
            "little%s",
            "" if has_tags else f". Most tags will be wrong: {_WHAT_HELPS}",
        )
    return pretrained


def _with_encoder(
    pretrained: PretrainedTaggers,
    encoder: Encoder | None,
    text: list[Sentence],
    trees: list[Sentence],
    has_tags: bool,
) -> tuple[PretrainedTaggers, Encoder | None]:
    """Adapt the encoder to the text, and keep the head if it fits and is of use there."""
    head, headless = pretrained.head, replace(pretrained, head=None)
    if not encoder:
        return headless, None
    if not (head and head.fits(encoder)):
        name = head.encoder_name if head else "no encoder, with these model.prior_weights"
        cause = f"words alone can be tagged with {name}; with this one, {_WHAT_HELPS}"
        require(has_tags or bool(headless), f"model.encoder: {cause}")
        return headless, encoder.adapted_to(TokenTable(trees or text))
    encoder, is_known = head.tried_on(text, encoder)
    if is_known:
        return pretrained, encoder
    is_alone = not (has_tags or headless)
    log.warning(
        "the encoder does not seem to know this language%s",
        f". Most tags and arcs will be wrong: {_WHAT_HELPS}" if is_alone else ", so it adds little",
    )
    return pretrained if is_alone else headless, encoder


def _lack_tags(sentences: Sequence[Sentence]) -> bool:
    return any(BLANK in sentence.tags for sentence in sentences)


def _tagged_share(sentences: Sequence[Sentence]) -> float:
    words = sum(map(len, sentences))
    return (words - sum(sentence.tags.count(BLANK) for sentence in sentences)) / max(words, 1)


def _share_of_words(text: TokenTable, test: Callable[[str], object]) -> float:
    """The share of the words that pass `test`, punctuation and numbers aside."""
    is_word = text.forms.where(lambda form: not evident_tag(form))
    return float((text.forms.where(test) & is_word).sum() / max(1, is_word.sum()))


def _report_coverage(lexicon: Lexicon, text: TokenTable, source: str) -> None:
    """Log the share of the text's words that are listed."""
    entries = [*lexicon.entries, *lexicon.glosses]
    covered = _share_of_words(text, lambda x: lexicon.tags_of(x) or x.lower() in lexicon.glosses)
    message = f"{source}: its {len(entries):,} entries cover {covered:.0%} of the text's words"
    if covered >= _LEAST_COVERED:
        log.info("%s", message)
        return
    examples = ", ".join(repr(word[:30]) for word in entries[:3])
    log.warning(
        "%s, which is next to nothing. They were read as %s: the list needs the text's commonest "
        "words, spelt and inflected as they are there",
        *(message, examples),
    )
