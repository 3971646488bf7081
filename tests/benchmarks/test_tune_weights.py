import re

from benchmarks.tune_weights import tune
from wsparse.corpus.sentence import Sentence

RULES = """rule main: d:VERB -> root(d)
rule object: h:VERB d:NOUN -> obj(h, d)
rule late: h:[VERB | NOUN] NOUN? d:ADV
    prefer 1 if h in VERB  # to be found
    -> advmod(h, d)
"""


def test_a_preference_moves_towards_the_trees_and_nothing_else_changes(tmp_path):
    words = Sentence.from_tagged([("eats", "VERB"), ("soup", "NOUN"), ("well", "ADV")])
    path = tmp_path / "my.rules"
    path.write_text(RULES)
    tune(path, [[words.with_tree([0, 1, 1], ["root", "obj", "advmod"])] * 30], steps=15, strength=0)
    factor = re.search(r"prefer (\S+)", path.read_text())[1]
    assert float(factor) > 3
    assert path.read_text() == RULES.replace("prefer 1", f"prefer {factor}")
