"""Scores as tables for people. `metrics.json` has the same figures under short keys."""

import re
from collections.abc import Mapping

from wsparse.tables import Table

_LABELS = {
    "uas": "UAS",
    "las": "LAS",
    "upos": "UPOS",
    "f": "F",
    "word_f": "word splits",
    "sentence_f": "sentence splits",
    "inter_chunk": "inter-chunk",
    "unseen_verb_error": "error: unseen verbs",
    "rare_verb_error": "error: rare verbs",
    "all_verb_error": "error: all verbs",
    "unparsed": "no parse",
    "t_smooth": "treebank alone (t_smooth)",
    "t_parse": "self-training (t_parse)",
    "against_t_smooth": "Significance of the changes from the treebank alone",
    "p_f": "p-value of the change in F",
    "unseen_verbs": "unseen verbs scored",
    "rare_verbs": "rare verbs scored",
    "all_verbs": "verbs scored in all",
    "p_unseen_verb_error": "p-value of the change on unseen verbs",
    "p_rare_verb_error": "p-value of the change on rare verbs",
    "p_all_verb_error": "p-value of the change on all verbs",
    "annotation_f": "F of function tags and empty categories",
}
_VERB_NOTE = (
    "An error is a verb with a wrong tag or frame, in percent. "
    "The labelled trees have an unseen verb never, and a rare one 1 to 5 times."
)
_KEY = re.compile(r"(.*?)(?:_(\d+))?")


def score_table(systems: Mapping[str, Mapping[str, float]], title: str = "Accuracy") -> Table:
    """A row a system and length limit. The key `uas_10` is `uas` on up to 10 words."""
    keys = [_KEY.fullmatch(key) for scores in systems.values() for key in scores]
    measures = list(dict.fromkeys(key[1] for key in keys if key))
    limits = sorted({int(key[2]) for key in keys if key and key[2]})
    rows = [
        (length, _LABELS.get(system, system), *(scores.get(each + suffix) for each in measures))
        for length, suffix in [*((f"<={n}", f"_{n}") for n in limits), ("all", "")]
        for system, scores in systems.items()
    ]
    note = _VERB_NOTE if "all_verb_error" in measures else ""
    return Table(title, ("length", "system", *map(_label, measures)), rows, note)


def group_table(name: str, scores: Mapping[str, float]) -> Table:
    """A two-column table of scores that are not split by sentence length."""
    title = _label(name)
    rows = [(_label(key), value) for key, value in scores.items()]
    return Table(title[:1].upper() + title[1:], ("", "value"), rows)


def _label(key: str) -> str:
    return _LABELS.get(key, key.replace("_", " "))
