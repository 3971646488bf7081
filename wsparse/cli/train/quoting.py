r"""Paths and names on the command line, quoted so that they reach the run as they were typed.

Hydra's grammar would read `1.10` as a number, drop a backslash of `\\server\share`, and refuse
`český.conllu`. Its lists, sweeps, quotes, `null` and `${...}` keep their meaning.
"""

import os
import re

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import grammar_parser
from omegaconf.errors import GrammarParseError

_FOLDER_KEYS = {"hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir"}  # never null
_PATH_LIST_KEYS = {"rules", "data.text", "data.gold", "data.labeled"}
PATH_KEYS = {
    *_FOLDER_KEYS,
    *_PATH_LIST_KEYS,
    *("data.tagger", "data.tag_map", "data.lexicon", "model.encoder", "model.prior_weights"),
    *("hydra.output_subdir", "hydra.launcher.submitit_folder"),
}
_NAME_LIST_KEYS = {"data.columns", "data.held_out_verbs"}
_NAME_KEYS = {"data.encoding", "wandb.project", "wandb.entity", "wandb.group"}

_CLOSING = {"[": "]", "{": "}"}
_QUOTED = re.compile(r"""\s*(['"])(?:\\.|(?!\1)[^\\])*\1\s*(?=[,\]]|\Z)""", re.DOTALL)
_SWEEP_FUNCTION = re.compile(r"(choice|glob|range|shuffle|sort|tag)\(.*\)")
_PLAIN = re.compile(r"(?!(true|false|null|inf|nan)\Z)([a-z/]|\.+/)[\w./+*-]*", re.ASCII | re.I)


def with_paths_quoted(argument: str, sweeping: bool) -> str:
    """Quote the paths and names in an override, so that Hydra reads them as they were typed."""
    prefixed, _, value = argument.partition("=")
    key = prefixed.lstrip("+")
    if not value or key not in PATH_KEYS | _NAME_LIST_KEYS | _NAME_KEYS:
        return argument
    if not sweeping or key.startswith("hydra.") or _names_a_file(key, value):
        return f"{prefixed}={_choice(key, value)}"
    if _SWEEP_FUNCTION.fullmatch(value):
        return argument
    return f"{prefixed}={','.join(_choice(key, each) for each in _items(value))}"


def literal(text: str) -> str:
    """Quote and escape `text` as a Hydra value in which nothing is interpolated."""
    return _quoted(re.sub(r"(\\*)\$\{", r"\1\1\\${", text))


def _choice(key: str, value: str) -> str:
    if value.lower() == "null" and key not in _FOLDER_KEYS:
        return value
    if key in _PATH_LIST_KEYS | _NAME_LIST_KEYS and not _names_a_file(key, value):
        if value.startswith("[") and value.endswith("]"):
            return f"[{','.join(_text(key, each) for each in _items(value[1:-1]))}]"
        if key == "data.columns" and not value.startswith("${"):
            return _choice(key, f"[{value}]")
        if key in _NAME_LIST_KEYS:  # a number of verbs, or an interpolation
            return value
    return _text(key, value)


def _text(key: str, value: str) -> str:
    if not _names_a_file(key, value):
        value = _unquoted(value)
    if key in PATH_KEYS:
        value = _expand_user(value)
    return _quoted(value) if _interpolates(key, value) else literal(value)


def _expand_user(path: str) -> str:
    """Expand `~`, which a shell leaves alone in `data.text=~/a`. `Path` would drop a `./`."""
    return os.path.expanduser(path)  # noqa: PTH111


def _names_a_file(key: str, value: str) -> bool:
    """Whether `value` is an existing path, which is then never read as a list or a sweep."""
    return key in PATH_KEYS and os.path.lexists(_expand_user(value))


def _interpolates(key: str, value: str) -> bool:
    if "${" not in value or _names_a_file(key, value):
        return False
    try:
        grammar_parser.parse(value)
    except GrammarParseError:
        return False
    return True


def _quoted(text: str) -> str:
    """Quote `text` only if needed, as a sweep's table and `override_dirname` would show quotes."""
    return text if _PLAIN.fullmatch(text) else QuotedString(text, Quote.single).with_quotes()


def _unquoted(value: str) -> str:
    if not _QUOTED.fullmatch(value):
        return value
    try:
        return str(OverridesParser.create().parse_override(f"key={value}").value())
    except HydraException:
        return value


def _items(text: str) -> list[str]:
    """Split `text` at commas, except those inside quotes, `[...]` or `${...}`."""
    items, start, depth, place = [], 0, 0, 0
    while place < len(text):
        opens_item = place == 0 or text[place - 1] in ",["
        if opens_item and (quoted := _QUOTED.match(text, place)):
            place = quoted.end()
            continue
        opens = text[place] in _CLOSING and _CLOSING[text[place]] in text[place:]
        depth = max(0, depth + opens - (text[place] in _CLOSING.values()))
        if text[place] == "," and not depth:
            items.append(text[start:place])
            start = place + 1
        place += 1
    return [item.strip() for item in (*items, text[start:]) if item.strip()]
