import csv
import io

import pytest

from tests.corpus.texts import RICH
from wsparse.errors import InputError

QUOTES = RICH.replace("\ttea\ttea", '\t"\t"').replace("Number=Sing", "Case=Acc,Nom")


def exported(text, **dialect):
    rows = [[*line.split("\t"), *[""] * 9][:10] for line in text.splitlines()]
    buffer = io.StringIO()
    csv.writer(buffer, **dialect).writerows(rows)
    return buffer.getvalue()


@pytest.mark.parametrize("delimiter", "\t,;")
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_a_spreadsheets_export_gives_the_clean_result(read, delimiter, quoting):
    assert read(exported(QUOTES, delimiter=delimiter, quoting=quoting)) == read(QUOTES)


@pytest.mark.parametrize("form", ['"', '""', '"so"', '""""', '","'])
def test_a_texts_own_quotes_stay(read, form):
    [sentence] = read(f"# text = {form}\n1\t{form}\t{form}\tX" + "\t_" * 6)
    assert sentence.forms == sentence.lemmas == (form,)


@pytest.mark.parametrize(
    "date", ["02-Jan", "1-Feb", "Jan-02", "1/2/2024", "2024-01-02", "01.02.24"]
)
def test_a_date_is_the_range_that_it_was(read, caplog, date):
    assert read(RICH.replace("1-2\t", f"{date}\t")) == read(RICH)
    assert f"input:5: read a spreadsheet's date as a range of words: '{date}'" in caplog.text


@pytest.mark.parametrize("broken", ["\nAnn 10", " Ann\n10"])
def test_a_comment_may_run_over_lines(read, broken):
    assert read(RICH.replace(" Ann 10", broken)) == read(RICH)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("My corpus\n" + RICH, ":1: 'My corpus' is not a word's row"),
        (RICH.replace("1-2\t", "04-Mar\t"), ":5: word 1 has the id '04-Mar': has a spreadsheet"),
        (RICH.replace("\tbe\tAUX", "\tAUX"), ":4: expected 10 columns, found 9"),
        (RICH.replace("4\ttea", "stray\n4\ttea"), ":9: 'stray' is not a word's row"),
    ],
)
def test_an_odd_line_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_columns_that_are_left_out_are_named(read, caplog):
    read("1\tGo\tgo\tVERB\tVB\t_\t0\troot\t0\troot")
    read("1\tGo\tgo\tgo\tVB\tVB\t_\t_\t0\t0\tROOT\tROOT\tY\tgo.01\t_")
    assert "PHEAD and PDEPREL" in caplog.text and "semantic roles" in caplog.text
