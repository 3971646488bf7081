"""What the page asks for, through its routes, with a parser that is not yet trained."""

import random
from dataclasses import replace

import pytest

import wsparse
from benchmarks.annotator.playing import correct, served
from benchmarks.set_aside import from_conllu
from tests.server.workbench.conftest import GOLD, column, conllu
from wsparse.corpus.sentence import base_label
from wsparse.server.workbench.importing import Sources, project_for
from wsparse.server.workbench.progress import first_draft

NO_DETERMINERS = 'rule odd: d:"the" h:NOUN weight 1000 -> clf(h, d)\n'


def exported(client, name):
    return from_conllu(client.session.get(f"{client.url}/export/{name}.conllu").text)


def all_views(client):
    return [client.ask("sentence", position=x) for x in range(client.ask("status")["sentences"])]


def test_the_commonest_words_come_first_and_count_at_once(client):
    assert client.ask("start")["view"] == "words"
    first = client.ask("words")
    assert (first["word"]["form"], first["coverage"]) == ("the", 0)
    assert first["word"]["guess"] and {x["form"].lower() for x in first["word"]["contexts"]} == {
        "the"
    }
    undo = client.ask("words/tag", form="the", tags=["INTJ"])["undo"]
    words = [form.lower() for tree in GOLD for form in tree.forms if form[0].isalpha()]
    assert client.ask("words")["coverage"] == pytest.approx(words.count("the") / len(words), 0.02)
    assert client.ask("words")["word"]["form"] == first["queue"][1][0]
    assert (
        client.ask("words", skipped=[first["queue"][1][0]])["word"]["form"] == first["queue"][2][0]
    )
    assert column(client.ask("sentence"), "upos")[0] == "INTJ"
    client.ask("words/tag", **undo)
    assert client.ask("words")["word"]["form"] == "the"


def test_a_tagged_text_starts_at_the_trees(tagged_story):
    with served(tagged_story) as client:
        assert client.ask("start")["view"] == "trees" and client.ask("words")["word"] is None


def test_a_corrected_tag_counts_at_once_in_other_sentences(client):
    client.edit(client.ask("sentence"), "word", word=0, cells={"upos": "SYM"})
    words = [
        x for view in all_views(client)[1:] for x in view["words"] if x["form"].lower() == "the"
    ]
    assert len(words) > 10 and {(x["upos"], x["tag_by"]) for x in words} == {("SYM", "parser")}


def test_only_what_is_fixed_is_saved_and_the_rest_is_parsed_around_it(client, folder):
    view = client.edit(client.ask("sentence"), "word", word=0, head=0)["sentence"]
    view = client.edit(view, "word", word=3, head=2, cells={"label": "mine"})["sentence"]
    assert column(view, "head").count(0) == 1 and -1 not in column(view, "head")
    assert (view["words"][3]["head"], view["words"][3]["label"]) == (2, "mine")
    assert any("mine is not a label of UD" in each["text"] for each in view["warnings"])
    [saved] = from_conllu((folder / "trees.conllu").read_text())
    assert saved.heads[:5] == (0, -1, -1, 2, -1) and set(saved.upos) == {"_"}
    assert not exported(client, "treebank")


def test_accepting_takes_the_draft_that_was_shown(client):
    view = client.ask("sentence")
    client.ask("words/tag", form=view["words"][1]["form"], tags=["SYM"])  # as from another tab
    assert column(client.edit(view, "accept")["sentence"], "upos") == column(view, "upos")


def test_corrected_trees_are_exported_as_the_users_and_the_rest_as_the_parsers(client):
    for position in (2, 0):
        correct(client, client.ask("sentence", position=position), GOLD[position])
    arcs = [(x.forms, x.upos, x.heads, x.labels) for x in exported(client, "treebank")]
    assert arcs == [(x.forms, x.upos, x.heads, x.labels) for x in (GOLD[0], GOLD[2])]
    whole = exported(client, "parsed")
    is_marked = [any("not checked" in line for _, line in x.other_lines) for x in whole]
    assert is_marked == [False, True, False] + [True] * (len(GOLD) - 3)
    assert all(tree.has_tree for tree in whole)


def test_objections_are_warnings_and_no_bans(tagged_story):
    with served(tagged_story) as client:
        cells = {"label": "aux", "feats": "plural"}
        view = client.edit(client.ask("sentence"), "word", word=0, head=3, cells=cells)["sentence"]
        texts = [each["text"] for each in view["warnings"] if each["word"] == 0]
        assert "UD does not allow aux on a word that is tagged DET." in texts and len(texts) == 2
        assert client.edit(view, "accept")["sentence"]["is_accepted"]


def test_a_files_arcs_are_shown_and_kept_but_are_not_the_users(tmp_path, folder):
    chain = [x.with_tree(range(len(x)), ["root"] + ["dep"] * (len(x) - 1)) for x in GOLD]
    wsparse.write(chain, path := tmp_path / "story.conllu")
    with served(path) as client:
        view = client.edit(client.ask("sentence"), "word", word=3, head=1)["sentence"]
        assert column(view, "head")[:5] == [0, 1, 2, 1, 4]
        assert column(view, "head_by")[2:5] == ["file", "user", "file"]
        view = client.edit(view, "split_word", word=1, forms=["o", "ld"])["sentence"]
        assert column(view, "head")[4:6] == [1, 5] and not exported(client, "treebank")
        assert set(from_conllu((folder / "trees.conllu").read_text())[0].heads) == {-1, 1}
        assert set(column(client.edit(view, "reparse")["sentence"], "head_by")) == {
            "user",
            "parser",
        }
        job = client.bench.learning._job()
        assert all(set(x.heads) == {-1} for x in job.text) and len(job.trees) == 1


def test_any_edits_can_be_undone_and_redone_and_outlast_a_restart(story, folder):
    def state(treebank):
        return [treebank.sentence(id) for id in treebank.ids]

    rng, undos = random.Random(0), []
    actions = ["split_sentence", "merge_sentences", "merge_words", "split_word", "word", "accept"]
    with served(story) as client:
        states = [state(client.bench.project.treebank)]
        while len(undos) < 40:
            view = client.ask("sentence", position=rng.randrange(5))
            word, head = rng.randrange(len(view["words"])), rng.randrange(len(view["words"]))
            try:
                answer = client.edit(
                    view, rng.choice(actions), word=word, head=head, forms=["a", "b"]
                )
            except RuntimeError as error:
                assert str(error).startswith("400")
                continue
            undos.append(answer["undo"])
            states.append(state(client.bench.project.treebank))
        redos = []
        for undo, before in zip(undos[::-1], states[-2::-1], strict=True):
            redos.append(client.ask("sentence/restore", **undo)["undo"])
            assert state(client.bench.project.treebank) == before
        assert (folder / "trees.conllu").read_text() == ""
        for redo in redos[::-1]:
            client.ask("sentence/restore", **redo)
    with project_for(Sources([str(story)])) as project:
        assert state(project.treebank) == states[-1]


def test_a_split_that_was_made_before_is_offered_again(client):
    client.edit(client.ask("sentence"), "split_word", word=0, forms=["Th", "e"], as_token=True)
    other = next(view for view in all_views(client)[1:] if column(view, "form")[0] == "The")
    assert other["splits"] == [[0, ["Th", "e"]]]


@pytest.mark.parametrize("order", ["text", "short", "doubtful"])
def test_every_order_offers_each_sentence_once_and_skipped_ones_last(tagged_story, order):
    with served(tagged_story) as client:
        skipped, seen = client.ask("sentence/next", order=order)["id"], []
        while view := client.ask(
            "sentence/next", order=order, after="".join(seen[-1:]), skipped=[skipped]
        ):
            seen.append(client.edit(view, "accept")["sentence"]["id"])
    lengths = {tree.sent_id: len(tree) for tree in GOLD}
    assert sorted(seen) == sorted(lengths) and seen[-1] == skipped
    assert (seen[:-1] == sorted(seen[:-1], key=lengths.get)) == (order == "short")
    assert (seen[:-1] == list(lengths)[1:]) == (order == "text")


def test_search_finds_what_a_scan_of_the_drafts_does(tagged_story):
    with served(tagged_story) as client:
        correct(client, client.ask("sentence", position=4), GOLD[4])
        words = [(v["id"], n, x) for v in all_views(client) for n, x in enumerate(v["words"])]
        for query, fits in [
            ({"form": "THE"}, lambda x: x["form"].lower() == "the"),
            ({"form": "s*", "tag": "NOUN"}, lambda x: x["form"][0] in "sS" and x["upos"] == "NOUN"),
            ({"label": "nsubj"}, lambda x: base_label(x["label"]) == "nsubj"),
        ]:
            found = [(x["id"], x["word"]) for x in client.ask("search", **query)["hits"]]
            assert found and sorted(found) == sorted((id, n) for id, n, x in words if fits(x))
        first, second = (client.ask("search", skip=skip) for skip in (0, 50))
        assert first["has_more"] and first["hits"][0]["is_own"] and first["hits"] != second["hits"]


def test_progress_is_counted_against_the_first_drafts(client):
    tags = arcs = 0
    for position, tree in enumerate(GOLD):
        view = client.ask("sentence", position=position)
        if column(view, "form") == list(tree.forms):
            for word, shown in enumerate(view["words"]):
                tags += shown["upos"] != tree.upos[word]
                arcs += (shown["head"], shown["label"]) != (tree.heads[word], tree.labels[word])
            correct(client, view, tree)
    progress = client.ask("progress")
    assert progress["total"] == {"words": progress["accepted_words"], "tags": tags, "arcs": arcs}
    assert len(progress["stretches"]) == 2 and progress["chart"].startswith("<svg")


def test_rules_are_checked_tried_and_then_used_at_once(tagged_story, folder):
    with served(tagged_story) as client:
        error = client.ask("rules/check", text="version 1\nrule a: d:DET -> det(h, d)")["error"]
        assert error["line"] == 2 and "h" in error["cause"]
        for position in range(6):
            correct(client, client.ask("sentence", position=position), GOLD[position])
        before = all_views(client)
        rules = NO_DETERMINERS + "rule fine: d:ADJ h:NOUN -> amod(h, d)\n"
        preview = client.ask("rules/preview", text=rules)
        odd, fine = preview["rules"]
        assert (
            odd["agreeing"] == fine["disagreeing"] == 0 < min(odd["disagreeing"], fine["agreeing"])
        )
        assert odd["exceptions"][0]["old"]["label"] == "det"

        revision = client.ask("rules")["revision"]
        with pytest.raises(RuntimeError, match=r"corrections.rules:1"):
            client.ask("rules/save", text="rule", revision=revision)
        client.ask("rules/save", text=rules, revision=revision)
        with pytest.raises(RuntimeError, match="409"):
            client.ask("rules/save", text="", revision=revision)
        changed = {
            (old["id"], word)
            for old, new in zip(before, all_views(client), strict=True)
            for word, (a, b) in enumerate(zip(old["words"], new["words"], strict=True))
            if (a["head"], a["label"]) != (b["head"], b["label"])
        }
        assert changed and changed == {(x["id"], x["word"]) for x in preview["changes"]}

        (folder / "corrections.rules").write_text("rule broken")  # the last good rules stay in use
        assert any("clf" in column(view, "label") for view in all_views(client))


def test_a_correction_that_recurs_suggests_its_rule(tagged_story):
    def with_own_label(tree):
        pairs = zip(tree.forms, tree.labels, strict=True)
        return replace(tree, labels=tuple("det:def" if x.lower() == "the" else y for x, y in pairs))

    with served(tagged_story) as client:
        assert client.ask("rules/suggestions")["suggestions"] == []
        for position in range(8):
            correct(
                client, client.ask("sentence", position=position), with_own_label(GOLD[position])
            )
        best = client.ask("rules/suggestions")["suggestions"][0]
        assert best["text"] == (
            'rule det_def_the: d:[DET "the"] ... h:NOUN nearest weight 1000 -> det:def(h, d)'
        )
        assert best["corrections"] == best["agreeing"] >= 3 and not best["disagreeing"]
        client.ask("rules/save", text=best["text"], revision=client.ask("rules")["revision"])
        assert "det:def" not in str(client.ask("rules/suggestions"))
        later = [x for view in all_views(client)[8:] for x in view["words"] if x["form"] == "the"]
        assert {x["label"] for x in later} == {"det:def"}


@pytest.mark.slow
def test_a_sentence_too_long_for_the_parser_at_once_can_be_edited(tmp_path):
    (path := tmp_path / "long.conllu").write_text(
        conllu("\n".join(f"{n} w{n % 9}" for n in range(1, 351)))
    )
    with served(path) as client:
        view = client.edit(client.ask("sentence"), "word", word=349, head=1)["sentence"]
        assert column(view, "head")[349] == 1 and column(view, "head").count(0) == 1


def test_a_files_arcs_stay_with_their_own_words_through_a_merge_and_a_split(tmp_path):
    rows = "1 Dogs _ _ _ _ 2 nsubj\n2 bark _ _ _ _ 0 root\n\n"
    rows += "1 Cafe\u0301 _ _ _ A=b\n2 now\n\n1 Cafe\u0301"
    (path := tmp_path / "a.conllu").write_text(conllu(rows).replace("A=b", "A=b c"))
    with served(path) as client:
        view = client.edit(client.ask("sentence"), "merge_sentences")["sentence"]
        assert client.ask("sentence", id="2")["id"] == "1"
        view = client.edit(view, "word", word=2, cells={"upos": "SYM"})["sentence"]
        first = client.edit(view, "split_sentence", word=2)["sentence"]
        second, third = (client.ask("sentence", position=x) for x in (1, 2))
        assert [set(column(x, "head_by")) for x in (first, second)] == [{"file"}, {"parser"}]
        assert column(third, "upos") == ["SYM"]
        drafted = first_draft(client.bench.project.treebank.sentence(second["id"]))
        assert drafted.upos[0] != "SYM"  # the split has not hidden the correction
