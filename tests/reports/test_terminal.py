import io

from hypothesis import given

from tests.corpus.texts import trees
from wsparse.reports.terminal import branches, print_table
from wsparse.tables import Table


def printed(table, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    print_table(table, stream)
    stream.seek(0)
    return stream.read().splitlines()


def test_columns_line_up_whatever_the_width_of_the_letters():
    rows = [("日本", 5.25, None), ("e\u0301", 100.0, None), ("abc", None, None)]
    assert printed(Table("Title", ("word", "n", "empty"), rows, "Note")) == [
        "Title",
        "word      n",
        "────  ─────",
        "日本    5.2",
        "e\u0301     100.0",
        "abc",
        "Note",
        "",
    ]


def test_small_numbers_keep_their_digits():
    assert printed(Table("", ("p",), [(0.000123,), (0.5,)]))[3:5] == ["0.000123", "   0.500"]


def test_a_table_without_rows_keeps_its_headings():
    assert printed(Table("Title", ("a", "b"), []))[1] == "a  b"


def test_control_characters_are_spelt_out_everywhere():
    hostile = "\x1b[2J\u202e\n"
    text = "".join(printed(Table(hostile, (hostile,), [(hostile,)], hostile)))
    assert text.count(r"\x1b[2J\u202e\n") == 4


def test_an_ascii_terminal_gets_ascii_lines_and_still_lines_up():
    table = Table("", ("word", "n"), [("└─● é", 1)])
    assert printed(table, "ascii")[1:4] == ["word      n", "--------  -", r"`-* \xe9  1"]


def test_branches_join_each_word_to_its_head():
    assert branches((2, 3, 0, 5, 3, 3)) == ["  ┌─●", "┌─●", "●", "│ ┌─●", "├─●", "└─●"]


@given(trees())
def test_each_word_is_one_step_right_of_its_head(tree):
    rows = branches(tree.heads)
    for row, head in zip(rows, tree.heads, strict=True):
        assert row.index("●") == (rows[head - 1].index("●") + 2 if head else 0)
