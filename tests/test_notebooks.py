import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Run a notebook in a real kernel, and return what it printed and what it drew."""
    for name in ("WSPARSE_DATA", "WSPARSE_CACHE", "IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))

    def run(name):
        notebook = nbformat.read(NOTEBOOKS / name, as_version=4)
        NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        printed = "".join(output.get("text", "") for output in outputs)
        # A shell command that fails does not stop a notebook.
        assert "wsparse: error" not in printed and "Traceback" not in printed
        drawn = [output.get("data", {}).get("text/html", "") for output in outputs]
        return printed, [html for html in drawn if "<svg" in html]

    return run


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.name)
@pytest.mark.slow
def test_notebooks_are_valid_and_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.slow
def test_mending_the_rules_gives_a_better_parser(execute):
    printed, (before, after, _, from_text, completed) = execute("new_language.ipynb")
    assert "never fire" in printed and "runners-up" in printed
    assert ">amod<" not in before and ">amod<" in after
    first, second = map(int, re.findall(r"LAS (\d+)", printed))
    assert first < second
    assert ">VERB<" in from_text and ">nmod<" in completed


@pytest.mark.slow
def test_each_of_the_three_models_is_scored_and_draws_a_tree(execute):
    printed, drawn = execute("three_models.ipynb")
    scored = re.findall(r"^(\w+) +(?:uas|f) \d", printed, re.MULTILINE)
    assert {"gibbs", "mst_em", "lexical_em"} <= set(scored)
    assert len(drawn) == 3 and ">VP" in drawn[2]
