import numpy as np
import pytest
import torch

from tests.common import CPU
from wsparse.kernels.dispatch import using
from wsparse.kernels.hashed_features import Arcs, score, weight_gradient
from wsparse.parser.linear.templates import Templates, hash_strings

TEMPLATES = ("side", "h.tag d.tag", "h.form h.tag d.form distance", "d.tag distance")


def templates(bits=24, device=CPU):
    return Templates(TEMPLATES, ("form", "tag"), ("side", "distance"), bits, device)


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


@pytest.mark.parametrize(("count", "outputs"), [(0, 1), (0, 2), (1, 1), (70, 1), (9, 2), (30, 19)])
def test_kernels_match_torch_and_autograd(backend, count, outputs):
    arcs, generator = random_arcs(count, count), torch.Generator().manual_seed(count)
    weights = torch.randn(2**6 + outputs, generator=generator)
    slopes = torch.randn(count, outputs, generator=generator)
    with using("torch"):
        features, leaf = templates(6).features(arcs), weights.clone().requires_grad_()
        scores = score(leaf, features, outputs)
        (scores * slopes).sum().backward()
    there = Arcs(*(tensor.to(backend.device) for tensor in vars(arcs).values()))
    assert torch.equal(templates(6, backend.device).features(there).cpu(), features)
    torch.testing.assert_close(backend.call(score, weights, features, outputs), scores.detach())
    torch.testing.assert_close(backend.call(weight_gradient, weights, features, slopes), leaf.grad)


def test_cuda_sums_many_templates_and_its_gradient_is_the_same_in_any_order(warp_backend):
    torch.manual_seed(0)
    weights, features = torch.randn(8), torch.randint(8, (70, 90), dtype=torch.int32)
    scores = warp_backend.call(score, weights, features, 1)
    torch.testing.assert_close(scores[:, 0], weights[features].sum(1), atol=1e-4, rtol=0)
    slopes = scores * 10 ** (6 * torch.rand(70, 1))
    gradient = warp_backend.call(weight_gradient, weights, features, slopes)
    backwards = warp_backend.call(weight_gradient, weights, features.flip(0), slopes.flip(0))
    assert torch.equal(backwards, gradient)


def test_a_template_with_an_unknown_part_is_refused():
    with pytest.raises(ValueError):
        Templates(["h.colour"], ("tag",), ("side",), 8, CPU)
