"""A short way to write how a sentence is split, and the way back from sentences to text."""

from wsparse.corpus.formats.plain_text import read_plain_text
from wsparse.corpus.formats.sources import Document
from wsparse.corpus.segments import split_segments
from wsparse.tagging.tokenizer.tokens import Token, sentence_of


def tree(text):
    """`|` parts tokens with no space, `+` the words of a token, and `_` is a space in a word."""
    tokens = []
    for chunk in text.split():
        for piece in chunk.replace("_", " ").split("|"):
            form, _, words = piece.rpartition("=")
            words = tuple(words.split("+"))
            tokens.append(Token(form or "".join(words), "", words, len(words) > 1))
        tokens[-1] = tokens[-1]._replace(space=" ")
    return sentence_of(tokens)


def split_text(tokenizer, text, sentences="auto"):
    segments = read_plain_text(Document("text", iter(text.split("\n"))), sentences)
    return list(split_segments(segments, tokenizer.split))
