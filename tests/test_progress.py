import sys

from wsparse import progress
from wsparse.progress import progress_bar


def test_a_short_stage_leaves_nothing_in_a_log(capsys):
    assert list(progress_bar("sweeps", range(5000))) == list(range(5000))
    assert capsys.readouterr().err == ""


def test_a_long_stage_leaves_a_plain_line_a_minute(capsys, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("tqdm.std.time", lambda: clock[0])
    with progress_bar("outer", total=1), progress_bar("sweeps", total=150) as bar:
        for _ in range(150):
            clock[0] += progress.SECONDS_BETWEEN_LOG_LINES / 60
            bar.update()
    assert capsys.readouterr().err == (
        "wsparse: sweeps: 60/150 after 01:00, 01:30 to go\n"
        "wsparse: sweeps: 120/150 after 02:00, 00:30 to go\n"
        "wsparse: sweeps: 150/150 after 02:30, 00:00 to go\n"
    )


def test_a_terminal_gets_a_bar_unless_it_is_hidden(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    list(progress_bar("hidden", range(3), shown=False))
    assert capsys.readouterr().err == ""
    list(progress_bar("sweeps", range(3)))
    assert "\rsweeps: 100%" in capsys.readouterr().err
