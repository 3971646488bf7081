"""Scores as a table: a row a system and length, a column a measure."""

import re
from collections.abc import Mapping

from wsparse.tables import Table

_HEADINGS = {"uas": "UAS", "las": "LAS", "f": "F", "inter_chunk": "inter-chunk"}
_KEY = re.compile(r"(.*?)(?:_(\d+))?")


def score_table(systems: Mapping[str, Mapping[str, float]], title: str = "Accuracy") -> Table:
    """A key such as `uas_10` is the measure `uas` on sentences of up to 10 words."""
    keys = [_KEY.fullmatch(key) for scores in systems.values() for key in scores]
    measures = list(dict.fromkeys(key[1] for key in keys if key))
    limits = sorted({int(key[2]) for key in keys if key and key[2]})
    rows = [
        (length, system, *(scores.get(measure + suffix) for measure in measures))
        for length, suffix in [*((f"<={n}", f"_{n}") for n in limits), ("all", "")]
        for system, scores in systems.items()
    ]
    headings = (_HEADINGS.get(measure, measure.replace("_", " ")) for measure in measures)
    return Table(title, ("length", "system", *headings), rows)
