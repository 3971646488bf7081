from dataclasses import replace

import numpy as np
import torch
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.common import tagged
from tests.parser import toy
from wsparse.core.beliefs import NO_RULE, ArcBeliefs
from wsparse.corpus.tokens import TokenTable
from wsparse.kernels.arc_contexts import FIRST_TAG, PLAIN_CONTEXTS, TELLING_TAGS, plain_contexts
from wsparse.kernels.dispatch import using
from wsparse.parser.linear.features import ATOMS, MARKS, describe_words
from wsparse.parser.linear.templates import hash_strings
from wsparse.parser.targets import WIDTH, Choices, certain_beliefs

TAG_COUNT = FIRST_TAG + len(TELLING_TAGS) + 1


def atoms_of(sentences, guide=None):
    atoms = describe_words(TokenTable(sentences), guide).atoms
    return dict(zip(ATOMS, atoms.T.tolist(), strict=False))


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(1, TAG_COUNT - 1), min_size=1, max_size=19))
def test_contexts_count_the_words_under_an_arc(backend, words):
    tags = [0, *words]
    arcs = [(h, d) for h in range(len(tags)) for d in range(1, len(tags)) if h != d]
    generator = torch.Generator().manual_seed(0)
    marks = torch.randint(3, (len(tags), len(MARKS)), generator=generator, dtype=torch.int32)
    arguments = (torch.tensor([tags]), marks, *torch.tensor(arcs).T.contiguous(), TAG_COUNT)
    contexts = backend.call(plain_contexts, *arguments)
    with using("torch"):
        assert torch.equal(plain_contexts(*arguments), contexts)
    cases, comma = marks[:, MARKS.index("Case")].tolist(), FIRST_TAG + TELLING_TAGS.index("PUNCT")
    for (head, dependent), row in zip(arcs, contexts.tolist(), strict=True):
        named = dict(zip(PLAIN_CONTEXTS, row, strict=True))
        under = tags[min(head, dependent) + 1 : max(head, dependent)]
        assert named["head_rank"] == min(2, under.count(tags[head]))
        assert named["commas"] == min(2, under.count(comma))
        assert (named["case"] == 2) == (cases[head] == cases[dependent] != 0)


def test_a_noun_sees_past_modifiers_to_its_adposition_but_not_out_of_its_sentence():
    atoms = atoms_of([tagged("by/ADP the/DET mill/NOUN pond/NOUN of/ADP"), tagged("reeds/NOUN")])
    by, of = hash_strings(["by", "of"])
    assert atoms["opener"][1:4] == [by] * 3 and atoms["closer"][3] == of
    assert atoms["opener"][5] == atoms["opener"][0] == atoms["before"][5] == atoms["after"][4]


def test_a_blank_lemma_falls_back_on_the_form():
    sentence = replace(tagged("Otters/NOUN swam/VERB"), lemmas=("_", "swim"))
    assert atoms_of([sentence])["lemma"][:2] == hash_strings(["otters", "swim"]).tolist()


def test_the_guide_gives_each_noun_its_marker():
    trees = toy.treebank(10)
    beliefs = certain_beliefs(trees)
    markers = atoms_of(trees, Choices.of(beliefs, len(beliefs.word), beliefs.labels))["marker"]
    labels = [label for tree in trees for label in tree.labels]
    for label, preposition in (("nmod", "of"), ("obl:place", "near")):
        found = {marker for marker, own in zip(markers, labels, strict=False) if own == label}
        assert found == set(hash_strings([preposition]))


def test_choices_keep_the_likeliest_arcs_in_order():
    probability = np.array([0.05, 0.3, 0.1, 0.4, 0.15, 1.0])
    word, head, zeros = np.array([0, 0, 0, 0, 0, 2]), np.arange(6), np.zeros(6, int)
    choices = Choices.of(ArcBeliefs(("a",), ("r",), word, head, zeros, zeros, probability), 3, "za")
    assert choices.head[0].tolist() == [3, 1, 4, 2, 0][:WIDTH]
    assert not choices.probability[1].any() and (choices.rule[1] == NO_RULE).all()
    assert (choices.head[2, 0], choices.label[2, 0], choices.probability[2].sum()) == (5, 1, 1)
