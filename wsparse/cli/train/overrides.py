"""A sweep's overrides, cut down to a few jobs that can be checked before any work."""

from itertools import product

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ValueType

_OPEN_SWEEPS = {ValueType.GLOB_CHOICE_SWEEP, ValueType.INTERVAL_SWEEP}
_GROUPS = {"lang", "model", "experiment"}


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
