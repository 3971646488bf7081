"""The project as a whole: its state, searching it, the progress made, and its exports."""

from collections.abc import Iterator
from itertools import accumulate, islice

from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.sentence import UD_LABELS
from wsparse.corpus.splitting import in_parts
from wsparse.errors import require
from wsparse.reports.charts import line_chart
from wsparse.server.workbench import comments, progress
from wsparse.server.workbench.editing import is_whole
from wsparse.server.workbench.operations.words import FIRST_WORDS, known_forms
from wsparse.server.workbench.search import Query, hits
from wsparse.server.workbench.treebank import short_hash
from wsparse.server.workbench.views import Json, arc_view, context_view
from wsparse.server.workbench.workbench import Fields, Workbench

_PAGE = 50  # hits
_WELL_COVERED = 0.9  # a text with this share of tagged words needs no word list
_WORDS_AT_ONCE = 10_000
_UNCHECKED = "parsed by wsparse, and not checked"


def project_id(bench: Workbench) -> str:
    """What tells this project from another that is later served at the same address."""
    return short_hash(bytes(bench.project.folder.resolve()))


def status(bench: Workbench, _: Fields) -> Json:
    """What the page polls for. It does not wait for the parser."""
    with bench.lock:
        project, treebank = bench.project, bench.project.treebank
        project.words.get()  # an error in it is to be shown
        return {
            "project": project_id(bench),
            "name": project.folder.resolve().name,
            "stamp": project.stamp,
            "sentences": len(treebank.ids),
            "accepted": len(treebank.accepted),
            "begun": len(treebank.trees) - len(treebank.accepted),
            "learning": bench.learning.status(),
        }


def start(bench: Workbench, _: Fields) -> Json:
    """The view to start in, and the labels that the project has beyond those of UD."""
    with bench.lock:
        known, treebank = known_forms(bench), bench.project.treebank
        needs_words = len(known) < FIRST_WORDS and bench.concordance.coverage(known) < _WELL_COVERED
        labels = {label for tree in treebank.trees.values() for label in tree.sentence.labels}
        return {
            "view": "words" if needs_words and not treebank.accepted else "trees",
            "labels": sorted(labels - {*UD_LABELS, "_"}),
        }


def learn(bench: Workbench, _: Fields) -> Json:
    bench.learning.learn_now()
    return {}


def search(bench: Workbench, fields: Fields) -> Json:
    """The words with a `form`, `tag` and `label`, after the first `skip` of them."""
    query = Query(*(fields.get(name, str, "").strip() for name in ("form", "tag", "label")))
    require(0 <= (skip := fields.get("skip", int, 0)) < 2**31, "`skip` is out of range")
    with bench.locked() as project:
        parsed = {sentence.sent_id: sentence for sentence in bench.learning.drafter().parsed}
        every = hits(query, project.treebank, bench.concordance, parsed)
        found = list(islice(every, skip, skip + _PAGE + 1))
        return {
            "hits": [
                context_view(sentence, word)
                | arc_view(sentence, word)
                | {"tag": sentence.upos[word], "is_own": is_own}
                for sentence, word, is_own in found[:_PAGE]
            ],
            "has_more": len(found) > _PAGE,
            "is_all_parsed": len(parsed) >= len(project.treebank.text),
        }


def corrections(bench: Workbench, _: Fields) -> Json:
    """The corrections for each 100 words, in all and as a chart."""
    with bench.lock:
        trees = bench.project.treebank.own_trees()
    stretches = progress.stretches(trees)
    points = list(zip(accumulate(each.words for each in stretches), stretches, strict=True))
    series = {
        "all corrections": [(x, 100 * (each.tags + each.arcs) / each.words) for x, each in points],
        "heads and labels": [(x, 100 * each.arcs / each.words) for x, each in points],
        "tags": [(x, 100 * each.tags / each.words) for x, each in points],
    }
    return {
        "accepted_words": sum(map(len, filter(is_whole, trees))),
        "total": progress.total(stretches)._asdict(),
        "stretches": [each._asdict() for each in stretches],
        "chart": line_chart(series, "words accepted", from_zero=True) if points[1:] else None,
    }


def accepted_trees(bench: Workbench) -> Iterator[str]:
    """The accepted trees in CoNLL-U, without the workbench's own comments."""
    with bench.lock:
        trees = bench.project.treebank.own_trees()
    return (format_conllu(comments.without_own_comments(x)) for x in filter(is_whole, trees))


def whole_text(bench: Workbench) -> Iterator[str]:
    """Every sentence in CoNLL-U. A comment marks each that is not accepted as the parser's."""
    with bench.locked() as project:
        treebank, drafter = project.treebank, bench.learning.drafter()
        sentences = list(map(treebank.sentence, treebank.ids))
        known = bench.learning.known_tags().copy()

    def parts() -> Iterator[str]:
        for part in in_parts(sentences, _WORDS_AT_ONCE):
            filled = drafter.filled(list(map(treebank.with_file_arcs, part)), known)
            marked = (
                comments.with_value(
                    comments.without_own_comments(tree),
                    comments.STATUS,
                    "" if is_whole(own) else _UNCHECKED,
                )
                for own, tree in zip(part, filled, strict=True)
            )
            yield "".join(map(format_conllu, marked))

    return parts()
