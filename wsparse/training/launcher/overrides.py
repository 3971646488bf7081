"""Hydra's command-line overrides, made to take any path, and checked before any work."""

from itertools import product

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ValueType
from hydra.errors import HydraException

_PATH_KEYS = {"rules", "hydra.run.dir", "hydra.sweep.dir"} | {
    f"data.{key}" for key in ("text", "gold", "labeled", "tagger")
}
_OPEN_SWEEPS = {ValueType.GLOB_CHOICE_SWEEP, ValueType.INTERVAL_SWEEP}
_GROUPS = {"lang", "model", "experiment"}


def _quoted(value: str) -> str:
    return "'" + value.replace("'", "\\'") + "'"


def with_paths_quoted(argument: str, sweeping: bool) -> str:
    """Hydra's grammar has no place for `český.conllu` or `text (1).txt` outside quotes."""
    key, _, value = argument.partition("=")
    if key not in _PATH_KEYS or _parses(argument, sweeping):
        return argument
    if value.startswith("[") and value.endswith("]"):
        return f"{key}=[{','.join(_quoted(path.strip()) for path in value[1:-1].split(','))}]"
    return f"{key}={','.join(map(_quoted, value.split(',') if sweeping else [value]))}"


def _parses(argument: str, sweeping: bool) -> bool:
    try:
        override = OverridesParser.create().parse_override(argument)
    except HydraException:
        return False
    return sweeping or not override.is_sweep_override()


def trials(overrides: list[str]) -> list[list[str]]:
    """A few of a sweep's jobs: each pairing of language and model, with each value of each key."""
    groups: list[list[str]] = []
    keys: list[list[str]] = []
    for each in OverridesParser.create().parse_overrides(overrides):
        if each.value_type in _OPEN_SWEEPS:
            return []  # only the sweeper knows their values, so each job checks its own
        if each.is_hydra_override() and each.key_or_group != "hydra.searchpath":
            continue
        choices = [str(each.input_line)]
        if each.is_discrete_sweep():
            choices = [f"{each.get_key_element()}={one}" for one in each.sweep_string_iterator()]
        (groups if each.key_or_group in _GROUPS else keys).append(choices)
    pairings = list(product(*groups))
    turns = max([len(pairings), *map(len, keys)])
    return [
        [*pairings[turn % len(pairings)], *(choices[turn % len(choices)] for choices in keys)]
        for turn in range(turns)
    ]
