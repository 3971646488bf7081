"""Tagging the text's commonest words."""

import unicodedata
from itertools import islice

import numpy as np

from wsparse.corpus.evidence import GUESSED, TAG, TAGS, evidence_of
from wsparse.corpus.formats.lexicons import Dictionary
from wsparse.errors import require
from wsparse.server.workbench.editing import checked_cell, without_arcs
from wsparse.server.workbench.treebank import Conflict
from wsparse.server.workbench.views import Json, context_view
from wsparse.server.workbench.workbench import Fields, Workbench

FIRST_WORDS = 30  # that the page asks for; see the workbench's figures in docs/results.md
_QUEUE, _CONTEXTS, _GUESSED_FROM = 12, 5, 10


def known_forms(bench: Workbench) -> set[str]:
    """The forms, in lower case, to which the user has given a tag."""
    known = bench.learning.known_tags()
    counted = (form for form, tags in known.counted.items() if tags.total())
    return set(map(str.lower, (*known.listed, *counted)))


def queue(bench: Workbench, fields: Fields) -> Json:
    """The words to tag next, but for the `skipped`, with details of the first or of `form`."""
    with bench.locked() as project:
        concordance, known = bench.concordance, known_forms(bench)
        listed = project.words.get().dictionary.tags
        passed = known | set(fields.items("skipped", str, []))
        untagged = (form for form in concordance.commonest_untagged() if form not in passed)
        forms = list(islice(untagged, _QUEUE))
        form = unicodedata.normalize("NFC", fields.get("form", str, "")) or next(iter(forms), "")
        return {
            "queue": [[each, concordance.untagged_count(each)] for each in forms],
            "word": _details(bench, form) | {"tags": listed.get(form, [])} if form else None,
            "coverage": concordance.coverage(known),
            "tagged": len(known),
            "latest": list(islice(reversed(listed.items()), _QUEUE)),
            "wanted": FIRST_WORDS,
            "is_trained": bench.learning.is_trained,
        }


def _details(bench: Workbench, form: str) -> Json:
    """Some contexts of a form, and the tag that the parser gives it there on average."""
    places = bench.concordance.places(form.lower(), _GUESSED_FROM)
    drafts = bench.drafts([without_arcs(x) for x, _ in places]).sentences if places else []
    rows = [evidence_of([draft])[word] for draft, (_, word) in zip(drafts, places, strict=True)]
    guessed = [row[: len(TAGS)] for row in rows if row[GUESSED]]
    return {
        "form": form,
        "count": bench.concordance.untagged_count(form.lower()),
        "guess": TAGS[int(np.sum(guessed, 0, float).argmax())] if guessed else None,
        "contexts": [context_view(*place) for place in places[:_CONTEXTS]],
    }


def tag_word(bench: Workbench, fields: Fields) -> Json:
    """List a `form` with its `tags`. With none, take it off. `seen` are its tags as last shown."""
    form, tags = checked_cell("form", fields.get("form", str)), fields.items("tags", str)
    require(TAG.keys() >= set(tags), f"the tags are {', '.join(sorted(TAGS))}")
    with bench.locked() as project:
        before = project.words.get().dictionary.tags.get(form, [])
        if fields.items("seen", str, before) != before:
            raise Conflict("this word has been tagged elsewhere in the meantime")
        project.list_words(Dictionary({form: (tags := list(dict.fromkeys(tags)))}, {}))
    return {"undo": {"form": form, "tags": before, "seen": tags}}
