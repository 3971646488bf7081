import json

import pytest

from tests.common import parse_rules
from tests.rules.texts import table
from wsparse.errors import InputError
from wsparse.rules.ruleset import RuleSet

RULES = """
switch LINKER per form = count((?<= NOUN) ADP) > count((?<= VERB) ADP) + 1
rule genitive: h:NOUN [ADP LINKER] d:NOUN -> nmod(h, d)
"""


def test_each_form_is_settled_by_its_own_counts_and_keeps_its_state_when_stored():
    text = table(*["a/NOUN Of/ADP b/NOUN in/ADP c/NOUN"] * 2, "sat/VERB in/ADP c/NOUN")
    stored = json.loads(json.dumps(parse_rules(RULES).adapted_to(text).to_stored()))
    assert stored["switches"] == {"LINKER": ["of"]}
    arcs = RuleSet.from_stored(stored).match(table("x/NOUN in/ADP y/NOUN of/ADP z/NOUN"))
    assert (arcs.word.tolist(), arcs.head.tolist()) == ([4], [3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("switch S per Case = 1 > 0", "per form or per lemma"),
        (RULES + "rule other: d:NOUN where LINKER -> root(d)", "write `d in LINKER`"),
    ],
)
def test_misuse_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_rules(text)
