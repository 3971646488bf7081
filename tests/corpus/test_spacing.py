from dataclasses import replace

from tests.corpus.texts import tree
from wsparse.corpus.spacing import glued_in, with_escaped_spaces


def test_bare_spaces_in_misc_are_escaped():
    misc = ("Gloss=a b|SpacesAfter=\\s\u00a0", "SpacesBefore=\u202f")
    escaped = with_escaped_spaces(replace(tree("a/X b/X", [0, 1]), misc=misc))
    assert escaped.misc == (r"Gloss=a b|SpacesAfter=\s\u00A0", r"SpacesBefore=\u202F")


def test_a_text_shows_which_words_touch():
    assert glued_in("Go, now", ["Go", ",", "now"]) == [True, False, False]
    assert glued_in("Go, now", ["Go", ","]) is None
