"""Writing tagged sentences in a line, and reading what rules make of them."""

from dataclasses import replace

from tests.common import parse_rules
from wsparse.corpus.sentence import Sentence
from wsparse.corpus.tokens import TokenTable


def sentence(text):
    """From words written `TAG` or `form/TAG[/feats[/lemma]]`."""
    words = [word.split("/") if "/" in word else ["w", word] for word in text.split()]
    forms, tags, feats, lemmas = zip(*[[*word, "_", "_"][:4] for word in words], strict=True)
    return replace(Sentence.from_tagged(zip(forms, tags, strict=True)), feats=feats, lemmas=lemmas)


def table(*texts):
    return TokenTable([sentence(text) for text in texts])


def candidates(rules, *texts):
    return (parse_rules(rules) if isinstance(rules, str) else rules).match(table(*texts))


def arcs(rules, text):
    """The (head, dependent) pairs offered in one sentence, counting from 1."""
    found = candidates(rules, text)
    return sorted(zip(found.head.tolist(), (found.word + 1).tolist(), strict=True))


def plain(found):
    """Candidates in a form that can be compared."""
    return {name: list(value) for name, value in vars(found).items()}
