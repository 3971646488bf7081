"""Trees as a running text, with the right answer for each gap in it."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from wsparse.corpus.sentence import Sentence
from wsparse.corpus.splitting import in_parts
from wsparse.tagging.tokenizer.atoms import Atoms, Gaps
from wsparse.tagging.tokenizer.tokens import Token, tokens_of

_MOST_WORDS = 100_000


class Examples(NamedTuple):
    atoms: Atoms
    tokens: list[Token]  # where the trees split an atom, as in `ca n't`, the pieces are one token
    token_ends: Gaps
    sentence_ends: Gaps

    @classmethod
    def of(cls, trees: Sequence[Sentence]) -> Self:
        sentences = [running_tokens(tree) for tree in next(in_parts(trees, _MOST_WORDS))]
        tokens = [token for sentence in sentences for token in sentence if token.form]
        atoms = Atoms("".join(token.form + token.space for token in tokens))
        spaces = np.array([len(token.space) for token in tokens])
        ends = np.cumsum([len(token.form) for token in tokens]) + spaces.cumsum() - spaces
        lasts = np.cumsum([sum(bool(token.form) for token in each) for each in sentences]) - 1

        merged: list[Token] = []
        is_whole = np.isin(ends, atoms.ends).tolist()
        for token, starts_atom in zip(tokens, [True, *is_whole], strict=False):
            if not starts_atom:
                start = merged.pop()
                token = Token(start.form + token.form, token.space, start.words + token.words)
            merged.append(token)
        return cls(atoms, merged, np.isin(atoms.ends, ends), np.isin(atoms.ends, ends[lasts]))


def running_tokens(tree: Sentence) -> list[Token]:
    """With what would part the sentence from the next: a space, except after a wide final mark."""
    *tokens, last = (token._replace(form=token.form.strip()) for token in tokens_of(tree))
    is_wide = last.form.endswith(("。", "！", "？", "」"))
    return [*tokens, last._replace(space="" if is_wide else " ")]
