import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from wsparse.kernels.dispatch import using
from wsparse.kernels.hashed_features import Arcs, score, weight_gradient
from wsparse.parser.features.hashing import Templates, hash_strings

TEMPLATES = ("side", "h.tag d.tag", "h.form h.tag d.form distance", "d.tag distance")


def templates(bits=24):
    return Templates(TEMPLATES, ("form", "tag"), ("side", "distance"), bits, torch.device("cpu"))


def random_arcs(seed, count):
    rng = np.random.default_rng(seed)
    atoms = hash_strings("abc")[rng.integers(3, size=(6, 2))]
    contexts = rng.integers(1, 4, size=(count, 2), dtype=np.int16)
    return Arcs(*map(torch.from_numpy, (atoms, *rng.integers(6, size=(2, count)), contexts)))


def test_two_arcs_share_a_feature_only_if_they_share_all_its_parts():
    arcs = random_arcs(0, 200)
    head, dependent = arcs.atoms[arcs.head].T.tolist(), arcs.atoms[arcs.dependent].T.tolist()
    side, distance = arcs.contexts.T.tolist()
    parts = [
        [side],
        [head[1], dependent[1], side],
        [*head, dependent[0], distance],
        [dependent[1], distance],
    ]
    spelt = [(n, *row) for n, columns in enumerate(parts) for row in zip(*columns, strict=True)]
    hashed = templates().features(arcs).T.flatten().tolist()
    assert len(set(spelt)) == len(set(hashed)) == len(set(zip(spelt, hashed, strict=True)))


@given(st.integers(0, 999), st.integers(0, 30), st.sampled_from([1, 2, 19]))
def test_kernels_match_torch_and_autograd(seed, count, outputs):
    arcs, generator = random_arcs(seed, count), torch.Generator().manual_seed(seed)
    weights = torch.randn(2**6 + outputs, generator=generator)
    slopes = torch.randn(count, outputs, generator=generator)
    features = templates(6).features(arcs)
    with using("torch"):
        assert torch.equal(templates(6).features(arcs), features)
        leaf = weights.clone().requires_grad_()
        scores = score(leaf, features, outputs)
        (scores * slopes).sum().backward()
        torch.testing.assert_close(weight_gradient(weights, features, slopes), leaf.grad)
    torch.testing.assert_close(score(weights, features, outputs), scores.detach())
    torch.testing.assert_close(weight_gradient(weights, features, slopes), leaf.grad)


def test_a_template_with_an_unknown_part_is_refused():
    with pytest.raises(ValueError):
        Templates(["h.colour"], ("tag",), ("side",), 8, torch.device("cpu"))
