import multiprocessing
import os
import signal
import time

import pytest

from wsparse.errors import InputError
from wsparse.forking import CAN_FORK, map_in_children

pytestmark = pytest.mark.skipif(not CAN_FORK, reason="only Linux forks")


def test_children_do_the_work_and_it_comes_back_in_order():
    def work(number):
        time.sleep(0.01 * (number % 3))
        return f"{number} {os.getpid()} {'x' * 200_000}".encode()

    outputs = [each.split()[:2] for each in map_in_children(work, range(7), 3)]
    assert [int(number) for number, _ in outputs] == list(range(7))
    assert os.getpid() not in {int(process) for _, process in outputs}


def test_the_part_of_a_killed_child_is_not_lost():
    parent = os.getpid()

    def work(part):
        if part == b"b" and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return part

    assert list(map_in_children(work, [b"a", b"b", b"c"], 2)) == [b"a", b"b", b"c"]


def test_the_parent_works_alone_where_it_cannot_fork(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert list(map_in_children(bytes.upper, [b"a", b"b", b"c"], 2)) == [b"A", b"B", b"C"]


def test_an_error_reaches_the_parent_once_and_ends_the_other_children(capfd):
    def work(number):
        if number:
            time.sleep(600)
        raise InputError("no tag", "text.conllu", 7)

    earlier = multiprocessing.active_children()
    with pytest.raises(InputError, match=r"text\.conllu:7: no tag"):
        list(map_in_children(work, range(3), 3))
    assert set(multiprocessing.active_children()) <= set(earlier)
    assert not capfd.readouterr().err
