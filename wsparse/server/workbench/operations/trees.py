"""Showing, editing and accepting sentences.

The answer to an edit has the request that undoes it. So the server keeps no history, and each tab
has its own.
"""

from collections.abc import Sequence
from dataclasses import replace

from wsparse.corpus.formats.conllu import format_conllu
from wsparse.corpus.sentence import BLANK, Sentence
from wsparse.corpus.trees import check_tree
from wsparse.errors import WsparseError, require
from wsparse.server.workbench import comments, editing, ordering, progress, segmentation
from wsparse.server.workbench.treebank import (
    Treebank,
    as_tree,
    read_trees,
    revision_of,
    sources_of,
    unused_id,
)
from wsparse.server.workbench.views import Json, sentence_view
from wsparse.server.workbench.workbench import Fields, Workbench

_SEGMENTING = ("split_word", "merge_words", "token", "split_sentence", "merge_sentences")


def sentence(bench: Workbench, fields: Fields) -> Json:
    """The sentence with an `id`, or that at a `position` from 0."""
    with bench.locked() as project:
        ids = project.treebank.ids
        if "id" in fields and (id := project.treebank.standing_for(fields.get("id", str))):
            return _view(bench, id)
        return _view(bench, ids[min(max(0, fields.get("position", int, 0)), len(ids) - 1)])


def next_sentence(bench: Workbench, fields: Fields) -> Json:
    """The sentence to do `after` one, in some `order`; or an empty answer if all are accepted."""
    after, order = fields.get("after", str, ""), fields.get("order", str, ordering.ORDERS[0])
    require(order in ordering.ORDERS, f"the orders are {', '.join(ordering.ORDERS)}")
    with bench.locked():
        for skipped in (set(fields.items("skipped", str, [])), set[str]()):
            if id := _next_id(bench, after, order, skipped):
                return _view(bench, id)
    return {}


def _next_id(bench: Workbench, after: str, order: str, skipped: set[str]) -> str | None:
    treebank = bench.project.treebank
    if order == "text":
        return next(ordering.waiting_after(treebank, after, skipped), None)
    if not (ids := ordering.section_at(treebank, after, skipped)):
        return None
    if order == "short":
        return min(ids, key=lambda id: len(treebank.sentence(id)))
    drafter, (ranker, ranked) = bench.learning.drafter(), bench.ranking
    if ranker is not drafter or not set(ranked).issuperset(ids):
        ranked = ordering.by_doubt(list(map(treebank.sentence, ids)), bench.drafts)
        bench.ranking = drafter, ranked
    return min(ids, key=ranked.index)


def edit(bench: Workbench, fields: Fields) -> Json:
    """Apply an `action` to the sentence with an `id`, if it still has the page's `revision`."""
    id, action = fields.get("id", str), fields.get("action", str)
    with bench.locked() as project:
        treebank, revisions = project.treebank, {id: fields.get("revision", str)}
        project.check_unchanged(revisions)
        old = treebank.sentence(id)
        if action not in _SEGMENTING:
            shown = _as_shown(old, Fields(fields.get("shown", dict)))
            new = [_annotated(as_tree(old), shown, action, fields)]
            if not progress.first_draft(old) and not editing.is_whole(old):
                new = [progress.with_first_draft(new[0], shown)]
            return _save(bench, revisions, new)
        if action == "merge_sentences":
            require(id != treebank.ids[-1], "no sentence follows this one")
            later = treebank.sentence(treebank.ids[treebank.position[id] + 1])
            revisions[later.sent_id] = revision_of(later)
            merged = segmentation.merge_sentences(old, comments.without_own_comments(later))
            new = [as_tree(merged, [*sources_of(old), *sources_of(later)])]
        else:
            new = _segmented(as_tree(old), treebank, action, fields)
        sources = list(map(treebank.sentence, revisions))
        return _save(bench, revisions, [_with_new_first_draft(bench, sources, x) for x in new])


def restore(bench: Workbench, fields: Fields) -> Json:
    """Undo or redo: put the `new` sentences, in CoNLL-U, in the place of the `old`."""
    trees, _ = read_trees(fields.get("new", str), "the change to undo")
    with bench.locked():
        return _save(bench, fields.strings("old"), [tree.sentence for tree in trees])


def _word_in(sentence: Sentence, fields: Fields) -> int:
    require(0 <= (word := fields.get("word", int)) < len(sentence), "there is no such word")
    return word


def _as_shown(sentence: Sentence, shown: Fields) -> Sentence:
    """The draft that the page shows. By now the parser may have learnt, and would give another."""
    upos, feats, labels = (tuple(shown.items(name, str)) for name in ("upos", "feats", "labels"))
    heads = tuple(shown.items("heads", int))
    is_fit = set(map(len, (upos, feats, labels, heads))) == {len(sentence)}
    require(is_fit and -1 <= min(heads) <= max(heads) <= len(heads), "that draft is of other words")
    draft = replace(sentence, upos=upos, feats=feats, heads=heads, labels=labels)
    check_tree(draft, partial=True)
    return draft


def _annotated(tree: Sentence, shown: Sentence, action: str, fields: Fields) -> Sentence:
    if action == "accept":
        require(editing.is_whole(shown), "some words have no tag, head or label yet")
        return replace(shown, other_lines=tree.other_lines)
    if action == "reparse":
        return comments.with_value(tree, comments.REPARSED, "yes")
    require(action == "word", f"there is no action {action:.40}")
    word, cells = _word_in(tree, fields), fields.strings("cells")
    require(cells.keys() <= editing.CELLS.keys(), f"the cells are {', '.join(editing.CELLS)}")
    if "head" in fields:
        tree = editing.with_head(tree, word, fields.get("head", int))
    if cells.get("label") == BLANK and tree.heads[word] == 0:
        del cells["label"]
    return editing.with_cells(tree, word, cells)


def _segmented(tree: Sentence, treebank: Treebank, action: str, fields: Fields) -> list[Sentence]:
    word = _word_in(tree, fields)
    if action == "split_word":
        forms, as_token = fields.items("forms", str), fields.get("as_token", bool, False)
        return [segmentation.split_word(tree, word, forms, as_token)]
    if action == "merge_words":
        return [segmentation.merge_words(tree, word)]
    if action == "token":
        words = range(word, fields.get("last", int) + 1)
        return [segmentation.with_token(tree, words, fields.get("form", str))]
    first, second = segmentation.split_sentence(tree, word)
    id = unused_id(sources_of(tree)[0], treebank.used_ids())
    return [first, comments.with_value(second, "sent_id", id)]


def _with_new_first_draft(
    bench: Workbench, sources: Sequence[Sentence], tree: Sentence
) -> Sentence:
    """Other words need another first draft, or what was corrected so far would count as guessed."""
    drafts = list(map(progress.first_draft, sources))
    if tree.forms == sources[0].forms or not any(drafts):
        return tree
    try:
        [new] = bench.drafts([editing.without_arcs(tree)]).sentences
    except WsparseError:
        return comments.with_value(tree, comments.FIRST_DRAFT, "")
    tags = list(new.upos)
    for draft, places in zip(drafts, editing.aligned(sources, tree), strict=True):
        for old, word in places.items():
            tags[word] = draft.upos[old] if draft else tags[word]
    return progress.with_first_draft(tree, replace(new, upos=tuple(tags)))


def _save(bench: Workbench, revisions: dict[str, str], new: Sequence[Sentence]) -> Json:
    project = bench.project
    project.check_unchanged(revisions)
    old = sorted(revisions, key=project.treebank.position.__getitem__)
    before = "".join(format_conllu(project.treebank.sentence(id)) for id in old)
    new = [progress.with_time(x) if progress.first_draft(x) else x for x in new]
    project.replace(old, new)
    ids = [each.sent_id for each in new]
    after = {id: revision_of(project.treebank.sentence(id)) for id in ids}
    return {"sentence": _view(bench, ids[0]), "undo": {"old": after, "new": before}}


def _view(bench: Workbench, id: str) -> Json:
    treebank = bench.project.treebank
    own, draft, fault = treebank.sentence(id), None, ""
    given = treebank.with_file_arcs(own)
    try:
        draft = None if editing.is_whole(given) else bench.drafts([own])
    except WsparseError as error:  # the edit is saved all the same, and must be shown so
        fault = str(error)
    return sentence_view(own, given, draft) | {
        "id": id,
        "revision": revision_of(own),
        "position": treebank.position[id],
        "is_accepted": id in treebank.accepted,
        "is_begun": id in treebank.trees,
        "splits": treebank.splits_for(own),
        "fault": fault,
    }
