"""From the text of a rule file to its syntax tree, with errors that a rule writer can act on."""

import unicodedata
from functools import cache
from pathlib import Path

import lark

from wsparse.errors import InputError

_DEEPEST_NESTING = 60
_TERMINALS = {
    "NAME": "a name or tag",
    "LABEL": "a dependency label",
    "FEATURE": "a feature",
    "NUMBER": "a number",
    "STRING": 'a "quoted" text',
    "REGEX": "a /regular expression/",
    "$END": "the end of the file",
}
_STATEMENTS = "rule, set, pattern, class, switch, chunk or include"


@cache
def _parser() -> lark.Lark:
    grammar = Path(__file__).with_name("syntax.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", propagate_positions=True, regex=True)


def parse_text(text: str, source: str) -> list[lark.Tree]:
    """The statements of a rule file."""
    text = unicodedata.normalize("NFC", text).replace("\ufeff", "")
    try:
        tree = _parser().parse(text)
    except lark.UnexpectedToken as error:
        token, at_end = error.token, error.token.type == "$END"
        found = "the file ends too soon" if at_end else f"unexpected {str(token)!r}"
        column = token.end_column if at_end else error.column
        cause = f"{found}: {_hint(error.accepts or error.expected, str(token))}"
        raise InputError(cause, source, error.line, column) from None
    except lark.UnexpectedCharacters as error:
        cause = f"unexpected {error.char!r}: {_hint(error.allowed, error.char)}"
        raise InputError(cause, source, error.line, error.column) from None
    depths: dict[int, int] = {}
    for node in tree.iter_subtrees():
        depths[id(node)] = 1 + max((depths.get(id(child), 0) for child in node.children), default=0)
        if depths[id(node)] > _DEEPEST_NESTING:
            cause = f"brackets are nested over {_DEEPEST_NESTING} deep"
            raise InputError(cause, source, node.meta.line, node.meta.column)
    for sign in tree.scan_values(lambda token: getattr(token, "type", "") == "ANCHOR"):
        if sign == "$" and text[sign.start_pos - 1].isalnum():
            cause = "for a tag with $, write [tag=PRP$]; for the sentence's end, put a space first"
            raise InputError(cause, source, sign.line, sign.column)
    return [statement for statement in tree.children if isinstance(statement, lark.Tree)]


def _hint(expected: set[str], found: str) -> str:
    spelling = {
        terminal.name: f"'{terminal.pattern.value}'"
        for terminal in _parser().terminals
        if terminal.pattern.type == "str"
    } | _TERMINALS
    wanted = sorted({spelling[name] for name in expected if name in spelling})
    if found == '"':
        return "close the quotation on the same line"
    if found in tuple("'‘’“”„«»"):
        return 'a form goes in straight double quotes, as in "the"'
    if found == ":" and "'->'" in wanted:
        return "for a tag with a colon, write [tag=VER:pper]"
    if found == "=" and "'='" not in wanted:
        return "write a test without spaces, as in Case=Nom"
    if "'rule'" in wanted:
        return f"a statement starts with {_STATEMENTS}"
    for closer in ("']'", "')'", "'}'"):
        if closer in wanted and len(wanted) > 4:
            return f"is a {closer} missing?"
    if "'->'" in wanted:
        return "a pattern is followed by its clauses, then '->' and its arcs, such as det(h, d)"
    if len(wanted) > 6:
        return 'expected a word test, such as NOUN, "form" or [VERB Mood=Ind]'
    return "expected " + " or ".join(wanted)
