"""A short way to write how a sentence is split."""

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
    return sentence_of(tokens, 1)
