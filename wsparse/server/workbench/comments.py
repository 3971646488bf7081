"""A sentence's comments of the form `# name = value`, and those that the workbench adds."""

from collections.abc import Iterable
from dataclasses import replace

from wsparse.corpus.segments import comment
from wsparse.corpus.sentence import Sentence

_OWN = "wsparse_"
SOURCES = f"{_OWN}from"  # the ids of the text's sentences that a tree stands for
FIRST_DRAFT = f"{_OWN}first_draft"
ACCEPTED = f"{_OWN}accepted"  # when
STATUS = f"{_OWN}status"  # in an export, it marks the parser's own trees
REPARSED = f"{_OWN}reparsed"  # the arcs that the text came with are not to be shown


def name_and_value(line: str) -> tuple[str, str]:
    name, _, value = line[1:].partition("=")
    return name.strip(), value.strip()


def comments_of(sentence: Sentence) -> list[str]:
    return [line for _, line in sentence.other_lines if line.startswith("#")]


def value_of(sentence: Sentence, name: str) -> str:
    """The value of the first comment with this name, or an empty string."""
    pairs = map(name_and_value, comments_of(sentence))
    return next((value for own, value in pairs if own == name), "")


def with_comments(sentence: Sentence, comments: Iterable[str]) -> Sentence:
    """The sentence with these comment lines in place of its own."""
    rows = [each for each in sentence.other_lines if not each[1].startswith("#")]
    return replace(sentence, other_lines=(*((0, line) for line in comments), *rows))


def with_value(sentence: Sentence, name: str, value: str) -> Sentence:
    """Set a comment where it stands, or add it after the others. An empty value removes it."""
    lines = comments_of(sentence)
    place = next((n for n, x in enumerate(lines) if name_and_value(x)[0] == name), len(lines))
    lines[place : place + 1] = [comment(name, value)] if value else []
    return with_comments(sentence, lines)


def without_own_comments(sentence: Sentence) -> Sentence:
    lines = comments_of(sentence)
    return with_comments(sentence, (x for x in lines if not name_and_value(x)[0].startswith(_OWN)))
