import numpy as np
import pytest
import torch
from torch.nn import functional

from wsparse.kernels.network import activations, linear, lstm


def layer(outputs, inputs, seed=0):
    generator = torch.Generator().manual_seed(seed)
    return (torch.randn(size, generator=generator) for size in ((outputs, inputs), outputs))


@pytest.mark.parametrize("rows", [0, 1, 4, 7])
@pytest.mark.parametrize(("outputs", "inputs"), [(1, 1), (16, 32), (37, 165), (48, 695)])
def test_a_linear_layer_errs_by_a_small_share_of_its_norms(rows, outputs, inputs):
    weight, bias = layer(outputs, inputs)
    given = torch.randn(rows, inputs, generator=torch.Generator().manual_seed(1))
    given *= 10.0 ** torch.arange(rows)[:, None] / 100
    found = linear.linear(given.numpy(), linear.quantized(weight, bias))
    assert not found[:, outputs:].any()
    error = (torch.from_numpy(found[:, :outputs]) - functional.linear(given, weight, bias)).abs()
    assert (error <= 1e-4 * given.norm(dim=1, keepdim=True) * weight.norm(dim=1) + 1e-6).all()


@pytest.mark.parametrize("row", [np.ones(700), np.eye(700)[3], -np.ones(2), np.zeros(5)])
def test_no_sum_overflows_where_the_input_is_parallel_to_the_weights(row):
    weight = torch.tensor(np.stack([row, -row]), dtype=torch.float)
    found = linear.linear(1e6 * weight.numpy(), linear.quantized(weight, torch.zeros(2)))
    np.testing.assert_allclose(found[:, :2], 1e6 * weight @ weight.T, rtol=1e-3)


def test_a_row_does_not_depend_on_the_others():
    given, weights = next(layer(9, 50, seed=1)).numpy(), linear.quantized(*layer(20, 50))
    alone = [linear.linear(row[None], weights)[0] for row in given]
    assert np.array_equal(linear.linear(given, weights), alone)


def test_the_gelu_and_the_normalisation_are_torchs():
    values = torch.cat([torch.linspace(-12, 12, 9_998), torch.tensor([-1e3, 1e3])]).view(-1, 100)
    activations.gelu(activated := values.numpy().copy())
    np.testing.assert_allclose(activated, functional.gelu(values), atol=1e-4, rtol=1e-5)
    values = next(layer(10, 37)) * 5 + 3
    activations.layer_norm(normalised := values.numpy().copy())
    np.testing.assert_allclose(normalised, functional.layer_norm(values, (37,)), atol=1e-5)


@pytest.mark.parametrize("size", [1, 5, 16])
@torch.no_grad()
def test_the_bilstm_is_torchs_on_each_sentence_alone(size):
    torch.manual_seed(size)
    reference = torch.nn.LSTM(2 * size, size, bidirectional=True)
    lengths, states = np.array([3, 1, 9, 9, 2, 6]), torch.randn(6, 10, 2 * size)
    directions = [lstm.Lstm.of(*own) for own in reference.all_weights]
    lstm.add_bilstm(found := states.numpy().copy(), lengths, *directions, 2.0)
    for sentence, length in zip(states, lengths, strict=True):
        own = sentence[: length + 1]
        own += 2 * reference(functional.layer_norm(own, (2 * size,)))[0]
    np.testing.assert_allclose(found, states, atol=5e-4)
