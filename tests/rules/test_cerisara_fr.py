"""Table 4 of Cerisara et al., rule by rule: all that each offers in a sentence."""

from collections import defaultdict

import pytest

from tests.rules.texts import candidates, sentence
from wsparse.rules.ruleset import load_rules

RULES = load_rules("cerisara_fr")
EATS = "il/PRO:PER mange/VER:pres une/DET:ART pomme/NOM"
READ = "le/DET:ART livre/NOM que/PRO:REL tu/PRO:PER as/VER:pres/_/avoir lu/VER:pper plaît/VER:pres"
TALKS = "il/PRO:PER parle/VER:pres du/PRP:det train/NOM de/PRP nuit/NOM"
CASES = [
    ("root", EATS, ["root mange", "root pomme"]),
    ("det", "les/DET:ART trois/NUM vieux/ADJ ponts/NOM", ["ponts DET les", "ponts DET trois"]),
    ("aux", "il/PRO:PER a/VER:pres/_/avoir déjà/ADV mangé/VER:pper", ["mangé AUX a"]),
    ("aux", "je/PRO:PER suis/VER:pres/_/suivre|être parti/VER:pper", ["parti AUX suis"]),
    ("atts", "elle/PRO:PER devient/VER:pres/_/devenir très/ADV forte/ADJ", ["devient ATTS forte"]),
    ("atts", EATS, []),
    ("obj", EATS, ["mange OBJ il", "mange OBJ pomme"]),
    ("obj", "veut/VER:pres voir/VER:infi qui/PRO:REL", ["veut OBJ voir", "voir OBJ qui"]),
    ("suj", "le/DET:ART train/NOM va/VER:pres partir/VER:infi", ["va SUJ train"]),
    ("comp", "si/KON tu/PRO:PER dors/VER:pres à/PRP Metz/NAM", ["si COMP dors", "à COMP Metz"]),
    ("mod", "cours/VER:impe donc/KON très/ADV vite/ADV", ["très MOD vite", "vite MOD très"]),
    ("ref", "il/PRO:PER s'/PRO:PER en/PRO:PER va/VER:pres", ["va REF s'"]),
    ("dummy", "il/PRO:PER y/PRO:PER en/PRO:PER a/VER:pres", ["a DUMMY y"]),
    ("rel_obj", READ, ["lu OBJ que, livre MOD lu"]),
    ("rel_suj", "ce/PRO:DEM qui/PRO:REL est/VER:pres/_/être là/ADV", ["est SUJ qui, ce MOD est"]),
    ("rel_pobj", "film/NOM dont/PRO:REL on/PRO:PER rit/VER:pres", ["rit POBJ dont, film MOD rit"]),
    ("pp_pobj", TALKS, ["parle POBJ du", "parle POBJ de"]),
    ("pp_mod", TALKS, ["parle MOD du", "parle MOD de", "train MOD de"]),
    ("time", "huit/NUM heures/NOM", ["heures DET huit"]),
    ("time_minutes", "une/NUM heure/NOM dix/NUM", ["heure DET une, heure MOD dix"]),
    (
        "time_at",
        "train/NOM part/VER:pres à/PRP huit/NUM heures/NOM",
        ["part MOD à, heures DET huit, à COMP heures"],
    ),
    (
        "time_at_minutes",
        "à/PRP huit/NUM heures/NOM dix/NUM on/PRO:PER part/VER:pres",
        ["part MOD à, heures DET huit, à COMP heures, heures MOD dix"],
    ),
    ("proper_name", "Jean/NAM Paul/NAM Sartre/NAM", ["Jean MOD Paul", "Paul MOD Sartre"]),
]


@pytest.mark.parametrize(("rule", "text", "matches"), CASES, ids=[case[0] for case in CASES])
def test_rule(rule, text, matches):
    found, forms, instances = (
        candidates(RULES, text),
        ("", *sentence(text).forms),
        defaultdict(list),
    )
    for row in (found.rule == found.rules.index(rule)).nonzero()[0]:
        arc = forms[found.head[row]], found.labels[found.label[row]], forms[found.word[row] + 1]
        instances[found.instance[row]].append(" ".join(arc).strip())
    assert sorted(map(", ".join, instances.values())) == sorted(matches)


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == set(RULES.program.rules)
