import pytest

from benchmarks import turns

WRITER = """
import sys, time
for _ in range(30):
    time.sleep(0.02)
    with open(sys.argv[1], "a") as file:
        file.write(sys.argv[2])
"""


def test_sides_take_turns_until_all_are_done(tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "_TURN_SECONDS", 0.2)
    sides = [turns.Side([["-c", WRITER, tmp_path / "log", letter]]) for letter in "ab"]
    turns.run_in_turns(*sides)
    written = (tmp_path / "log").read_text()
    assert written.count("a") == written.count("b") == 30
    assert "ab" in written and "ba" in written


def test_a_failed_command_gives_no_timing():
    with pytest.raises(SystemExit, match="failed"):
        turns.run_in_turns(turns.Side([["-c", "raise SystemExit(3)"]]))
