"""From the text of a rule file to its syntax tree, with errors that a rule writer can act on."""

import re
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
# Each has regexes for the text just before the error and the text from it on, and then a hint.
_COMMON_MISTAKES = (
    ("", '"[^"]*$', "close the quotation on the same line"),
    ("", "['‘’“”„«»]", 'a form goes in straight double quotes, as in "the"'),
    ("", "[→⇒–—…]|=>", "type an arrow as -> and a gap as ..."),
    (r"\w:\w+", r":\w", "for a tag with a colon, write [tag=VER:pper]"),
    (r"\w!", "=", "to negate a test, write !Case=Nom"),
    (r"[\[!:]\w+ *", "=", "write a test without spaces, as in Case=Nom"),
    (r"\w:", r"\(", "a named word is one word: for either tag, write d:[A | B]"),
    (r"\w:(\w+|\[.*\])", "[*+?{]", "a named word is one word: write NOUN* h:NOUN"),
    (r"\b(weight|prefer|decay) +\d*", r"([.,]|e-?)\d", "write a number as 0.05"),
    (r"\b(where|prefer) .*\w +", r"(has|is)\b", "only `if` and `unless` ask about the tree"),
    (r"\b(if|unless) +\w+ +", r"in\b", "to test a word, write `where d in TEST`"),
    (r"->.*\) *", r"(where|nearest|weight|prefer|if|unless)\b", "clauses come before '->'"),
    (r"->.*\) *", r"[\w:]+\(", "put a comma between arcs"),
    (r"^ *set .*=.*\S *", r"[\w,]", "join tests as A | B (either) or [A B] (both)"),
)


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
        found = "the file ends too soon" if at_end else f"unexpected {token[:40]!r}"
        column = token.end_column if at_end else error.column
        hint = _hint(error.accepts or error.expected, text, error.line, column or 1)
        raise InputError(f"{found}: {hint}", source, error.line, column) from None
    except lark.UnexpectedCharacters as error:
        hint = _hint(error.interactive_parser.accepts(), text, error.line, error.column)
        cause = f"unexpected {error.char!r}: {hint}"
        raise InputError(cause, source, error.line, error.column) from None
    depths: dict[int, int] = {}
    for node in tree.iter_subtrees():
        depths[id(node)] = 1 + max((depths.get(id(child), 0) for child in node.children), default=0)
        if depths[id(node)] > _DEEPEST_NESTING:
            cause = f"brackets are nested over {_DEEPEST_NESTING} deep"
            raise InputError(cause, source, node.meta.line, node.meta.column)
    for sign in tree.scan_values(lambda token: getattr(token, "type", "") == "ANCHOR"):
        if sign == "$" and text[(sign.start_pos or 0) - 1].isalnum():
            cause = "for a tag with $, write [tag=PRP$]; for the sentence's end, put a space first"
            raise InputError(cause, source, sign.line, sign.column)
    return [statement for statement in tree.children if isinstance(statement, lark.Tree)]


def _hint(expected: set[str], text: str, line: int, column: int) -> str:
    whole = text.split("\n")[line - 1]
    before, after = whole[: column - 1][-200:], whole[column - 1 :]
    for ending, start, hint in _COMMON_MISTAKES:
        if re.match(start, after) and re.search(f"{ending}$", before):
            return hint
    spelling = {
        terminal.name: f"'{terminal.pattern.value}'"
        for terminal in _parser().terminals
        if terminal.pattern.type == "str"
    } | _TERMINALS
    wanted = sorted({spelling[name] for name in expected if name in spelling})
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
