"""Checking, trying and saving the project's rules, and suggesting new ones."""

from contextlib import suppress

from wsparse.corpus.splitting import in_parts
from wsparse.errors import InputError
from wsparse.server.workbench.editing import changed_words
from wsparse.server.workbench.learning import SAMPLE_WORDS
from wsparse.server.workbench.rules import agreements, matched, rules_of
from wsparse.server.workbench.suggestions import suggestions
from wsparse.server.workbench.treebank import Conflict, short_hash
from wsparse.server.workbench.views import Json, arc_view, context_view
from wsparse.server.workbench.workbench import Fields, Workbench

_MOST_CHANGES, _MOST_EXCEPTIONS = 100, 5  # that are listed
_WORDS_FOR_SUGGESTIONS = 10_000  # this runs beside the user's edits, so it must be brief


def saved(bench: Workbench, _: Fields) -> Json:
    with bench.locked() as project:
        text = project.rules.get()
    return {"text": text, "revision": short_hash(text.encode())}


def check(bench: Workbench, fields: Fields) -> Json:
    """The first `error` in the rules of `text`, with its line and column, if there is one."""
    bench.learning.wait_until_ready()
    try:
        bench.learning.drafter().with_rules(rules_of(fields.get("text", str)))
    except InputError as error:
        return {"error": {"cause": error.cause, "line": error.line, "column": error.column}}
    return {"error": None}


def save(bench: Workbench, fields: Fields) -> Json:
    """Save `text` as the rules, if it has no error and they still have the page's `revision`."""
    with bench.locked() as project:
        text = fields.get("text", str)
        if short_hash(project.rules.get().encode()) != fields.get("revision", str):
            raise Conflict("the rules have been changed elsewhere since this page loaded them")
        drafter = bench.learning.drafter().with_rules(rules_of(text))
        matched(drafter.parser.corrections, drafter.parsed)  # some errors show only on a text
        project.rules.write(text)
        return saved(bench, fields)


def preview(bench: Workbench, fields: Fields) -> Json:
    """The arcs that the rules of `text` would change, and their record on the user's trees."""
    with bench.locked() as project:
        treebank, old = project.treebank, bench.learning.drafter()
        known = bench.learning.known_tags().copy()
        waiting = [id for id in treebank.ids if id not in treebank.accepted]
        words = len(bench.concordance.table) * len(waiting) // len(treebank.ids)
        sample = waiting[:: 1 + words // SAMPLE_WORDS]
        text = [treebank.with_file_arcs(treebank.sentence(id)) for id in sample]
        trees = [tree for tree in treebank.own_trees() if max(tree.heads) >= 0]
    new = old.with_rules(rules_of(fields.get("text", str)))
    before = old.drafts(text, known).sentences if text else []
    touched = sorted(
        matched(old.parser.corrections, before) | matched(new.parser.corrections, before)
    )
    after = new.drafts([text[number] for number in touched], known).sentences if touched else []
    changes = [
        (before[number], tree, word)
        for number, tree in zip(touched, after, strict=True)
        for word in changed_words(before[number], tree)
    ]
    filled = old.filled(trees, known)
    return {
        "words": sum(map(len, text)),
        "is_sample": len(sample) < len(waiting),
        "changed": len(changes),
        "changes": [
            context_view(tree, word) | {"old": arc_view(first, word), "new": arc_view(tree, word)}
            for first, tree, word in changes[:_MOST_CHANGES]
        ],
        "rules": [
            {
                "name": name,
                "agreeing": len({tree for tree, _ in right} - {tree for tree, _ in wrong}),
                "disagreeing": len({tree for tree, _ in wrong}),
                "exceptions": [
                    context_view(trees[tree], word) | {"old": arc_view(trees[tree], word)}
                    for tree, word in sorted(wrong)[:_MOST_EXCEPTIONS]
                ],
            }
            for name, (right, wrong) in agreements(new.parser.corrections, trees, filled).items()
        ],
    }


def suggest(bench: Workbench, _: Fields) -> Json:
    with bench.locked() as project:
        trees, rules = project.treebank.latest_trees(), project.rules.get()
    with suppress(InputError):  # the rules' own view shows what is wrong with them
        found = suggestions(next(in_parts(trees, _WORDS_FOR_SUGGESTIONS)), rules)
        return {"suggestions": [each._asdict() for each in found]}
    return {"suggestions": []}
