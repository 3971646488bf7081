import doctest
from pathlib import Path

import pytest

import wsparse


@pytest.fixture(scope="module")
def parser():
    return wsparse.train([[("Dogs", "NOUN"), ("bark", "VERB")]], lang="en", iterations=2)


@pytest.mark.parametrize("name", sorted(set(wsparse.__all__) - {"WsparseError"}))
def test_each_public_name_has_an_example_that_runs(name, parser):
    names = {"wsparse": wsparse, "Path": Path, "parser": parser}
    runner = doctest.DocTestRunner()
    for test in doctest.DocTestFinder().find(getattr(wsparse, name), name, globs=names):
        runner.run(test)
    assert runner.tries > 0
    assert runner.failures == 0
