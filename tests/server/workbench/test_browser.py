"""The page in Chromium. Every test also fails on a script's error, or a request to another host."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.annotator.playing import correct, served
from benchmarks.set_aside import from_conllu
from tests.server.workbench.conftest import GOLD, conllu

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
LOOPBACK_ONLY = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
MARKUP = "<img/src=x/onerror=alert(1)>"

expect.set_options(timeout=20_000)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        assert not os.environ.get("WSPARSE_NEEDS_BROWSER"), "there is no chromium"
        pytest.skip("there is no browser: install Debian's package chromium")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=LOOPBACK_ONLY)
        yield launched
        launched.close()


@pytest.fixture
def tab(browser):
    """Open a tab on a workbench."""

    @contextmanager
    def opened(client, place="", width=1300):
        page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
        page.on("pageerror", faults.append)
        page.on("dialog", lambda x: x.accept() if x.type == "beforeunload" else faults.append(x))
        page.on("console", lambda x: "Failed to load" in x.text or faults.append(x.text))
        page.on("request", lambda x: x.url.startswith(client.url) or faults.append(x.url))
        page.goto(f"{client.url}/{place}")
        expect(page.locator("#loading")).to_be_hidden(timeout=240_000)
        try:
            yield page
        finally:
            page.close()
        assert not faults

    return opened


def settle(page):
    page.wait_for_timeout(20)  # a change of view starts with an event
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        settle(page)


def word(page, number):
    return page.locator(f'.word[data-word="{number}"]')


def saved(folder):
    return from_conllu((folder / "trees.conllu").read_text())


def test_words_are_tagged_with_one_key_each(client, tab, folder):
    with tab(client) as page:
        expect(page.locator("#word-form")).to_have_text("the")
        expect(page.locator("#word-contexts a")).to_have_count(5)
        press(page, "d")
        second = page.locator("#word-form").inner_text()
        press(page, "Shift+A", "t", " ")
        assert (folder / "words.tsv").read_text().splitlines()[1:] == [
            "the\tDET\t",
            f"{second}\tADP PART\t",
        ]
        expect(page.locator("#coverage-share")).not_to_have_text("0%")
        press(page, "z", "z", "z")
        expect(page.locator("#word-form")).to_have_text("the")
        expect(page.locator("#coverage-share")).to_have_text("0%")


def test_a_sentence_is_corrected_wholly_by_keyboard(client, tab, folder):
    with tab(client, "#trees") as page:
        press(page, "d", "h", "3", "Enter", "l", *"de", "Enter")
        press(page, "ArrowRight", "j", "h", "Home", "ArrowRight", "ArrowRight", "Enter", "l")
        press(page, *"amod:age", "Enter", "e", *"olde", "Tab", *"Degree=Pos", "Enter")
        press(page, "ArrowRight", "ArrowRight", "r")
        [tree] = saved(folder)
        assert (tree.upos[:3], tree.heads[:4]) == (("DET", "ADJ", "_"), (3, 3, -1, 0))
        assert (tree.labels[:2], tree.lemmas[1], tree.feats[1]) == (
            ("det", "amod:age"),
            "olde",
            "Degree=Pos",
        )
        expect(page.locator("#saving")).to_have_text("Saved")

        press(page, "Enter")
        expect(page.locator("#go-to input")).to_have_value("2")
        assert saved(folder)[0].has_tree
        press(page, "Control+z")
        expect(page.locator("#sentence-state")).to_have_text("Half done")
        assert saved(folder) == [tree]
        press(page, "Shift+Z")
        expect(page.locator("#sentence-state")).to_have_text("Accepted")


def in_a_rush(page, *keys):
    """Press keys while the server's answers are held back."""
    held = []
    page.route("**/api/sentence/edit", lambda route: held.append(route), times=1)
    for key in keys:
        page.keyboard.press(key)
    while not held:
        page.wait_for_timeout(10)
    held[0].continue_()
    settle(page)


def test_keys_that_come_faster_than_answers_are_taken_but_accept_nothing_unseen(
    tagged_story, tab, folder
):
    with served(tagged_story) as client, tab(client) as page:
        in_a_rush(page, "p", "ArrowRight", "l", *"nummod", "Enter", "ArrowRight", "r", "Enter")
        [tree] = saved(folder)
        assert (tree.upos[0], tree.labels[1], tree.heads[:4]) == ("PRON", "nummod", (-1, 3, 0, -1))
        expect(page.locator("#refusal")).to_contain_text("look at it")
        in_a_rush(page, "Enter", "Enter")
        assert [each.has_tree for each in saved(folder)] == [True]


def test_keys_after_a_refused_one_are_dropped(client, tab, folder):
    with tab(client, "#trees") as page:
        page.route("**/api/status", lambda route: route.abort())  # so that it stays stale
        settle(page)
        client.edit(client.ask("sentence"), "word", word=0, cells={"upos": "X"})
        in_a_rush(page, "v", "ArrowRight", "n")
        expect(page.locator("#refusal")).to_contain_text("changed elsewhere")
        assert saved(folder)[0].upos[:2] == ("X", "_")


def test_a_sentence_is_corrected_by_mouse_and_what_moved_is_shown(tagged_story, tab, folder):
    with served(tagged_story) as client, tab(client) as page:
        word(page, 2).click()
        page.click("#make-root")
        expect(page.locator("#moved")).to_contain_text("opened is now")
        assert page.locator("#tree path.moved").count() > 0
        word(page, 5).drag_to(word(page, 1))
        settle(page)
        page.click('.arc[data-word="1"] text')
        page.click("#labels li:has(b:text-is('cop'))")
        expect(page.locator("#warnings")).to_contain_text("UD does not allow cop")
        word(page, 0).click()
        page.click("#choose-head")
        word(page, 5).click()
        page.click('#panel-tags [data-tag="PRON"]')
        settle(page)
        [tree] = saved(folder)
        assert (tree.heads[:3], tree.labels[1], tree.upos[0]) == ((6, 6, 0), "cop", "PRON")
        press(page, "Enter")  # it accepts, though a button was clicked last
        assert saved(folder)[0].has_tree


def test_words_and_sentences_are_split_and_merged(client, tab, folder):
    with tab(client, "#trees") as page:
        press(page, "w", "Control+a", *"De el", "Enter")
        expect(page.locator("#tree .token")).to_have_text("The")
        press(page, "ArrowRight", "ArrowRight", "g")
        expect(word(page, 2)).to_contain_text("old baker")
        press(page, "ArrowRight", "|")
        expect(page.locator("#sentence-text")).to_have_text("The old baker")
        expect(page.locator("#sentence-count")).to_have_text(f"of {len(GOLD) + 1}")
        press(page, "+", "z", "z", "z", "z")
        assert not saved(folder)


def test_a_second_tab_follows_the_first(client, tab):
    with tab(client, "#trees") as first, tab(client, "#trees") as second:
        press(first, "y")
        expect(word(second, 0)).to_contain_text("SYM")


def test_a_change_that_is_not_saved_is_not_shown_as_saved(client, tab, folder):
    with tab(client, "#trees") as page:
        (folder / "trees.conllu").write_text("broken\n")
        press(page, "y")
        expect(page.locator("#saving")).to_have_text("Not saved")
        expect(page.locator("#outage")).to_contain_text("trees.conllu:1:")
        expect(word(page, 0)).not_to_contain_text("SYM")
        (folder / "trees.conllu").unlink()
        expect(page.locator("#outage")).to_be_hidden()


def test_a_suggested_rule_is_tried_and_saved(tagged_story, tab, folder):
    with served(tagged_story) as client, tab(client) as page:
        for position, tree in enumerate(GOLD[:8]):
            own = tree.with_tree(tree.heads, [label.replace("det", "clf") for label in tree.labels])
            correct(client, client.ask("sentence", position=position), own)
        page.goto(f"{client.url}/#trees?id={GOLD[10].sent_id}")
        settle(page)
        press(page, "k")
        page.click("#tree-suggestion a")
        expect(page.locator("#changes-summary")).to_contain_text("arcs would change")
        expect(page.locator("#changes a").first).to_contain_text("→ clf of")
        expect(page.locator("#agreement")).to_contain_text("disagrees with none")
        press(page, "Control+s")
        assert "-> clf(h, d)" in (folder / "corrections.rules").read_text()
        page.fill("#rules-text", "version 1\n\nrule ?")
        expect(page.locator("#rules-error")).to_contain_text("Line 3")
        expect(page.locator("#rules-lines .wrong")).to_have_text("3")


def test_search_leads_to_the_word_and_progress_has_a_plot(tagged_story, tab):
    with served(tagged_story) as client, tab(client) as page:
        for position, tree in enumerate(GOLD):
            correct(client, client.ask("sentence", position=position), tree)
        press(page, "/", *"river", "Enter")
        page.click("#hits a")
        expect(page.locator(".word.selected")).to_contain_text("river")
        press(page, "Enter")
        page.click("#all-done a")
        expect(page.locator("#chart polyline")).to_have_count(3)
        expect(page.locator("#progress-view")).to_contain_text("flatters the parser")
        with page.expect_download() as download:
            page.click("text=Download the accepted trees")
        assert len(from_conllu(download.value.path().read_text())) == len(GOLD)


def test_users_text_stays_text_in_every_view(tmp_path, tab):
    rows = "# sent_id = @\n# text_en = @\n1 @ _ _ _ _ 2 @ _ Gloss=@\n2 b".replace("@", MARKUP)
    (path := tmp_path / "a.conllu").write_text(conllu(rows))
    with served(path) as client, tab(client) as page:
        expect(page.locator("#word-form")).to_have_text(MARKUP)
        press(page, "2")
        for place in ("#sentence-notes", ".form >> nth=0", ".gloss >> nth=0", "#warnings"):
            expect(page.locator(place)).to_contain_text(MARKUP)
        press(page, "/", "Enter")
        expect(page.locator("#hits")).to_contain_text(MARKUP)
        assert not page.locator("img").count()


def test_a_long_sentence_from_right_to_left_wraps_on_a_narrow_screen(tmp_path, tab):
    (path := tmp_path / "a.txt").write_text(" ".join(["הילד", "קרא", "ספר", "ישן"] * 10))
    with served(path) as client, tab(client, "#trees", width=400) as page:
        first, second, last = (word(page, number).bounding_box() for number in (0, 1, 39))
        assert (
            first["x"] > second["x"] and abs(first["y"] - second["y"]) < 2 < last["y"] - first["y"]
        )
        press(page, "ArrowLeft")
        expect(page.locator(".word.selected")).to_contain_text("קרא")
        for view in "123456":
            press(page, "Escape", view)
            assert page.evaluate("document.documentElement.scrollWidth") <= 400
