from collections import Counter

import numba
import numpy as np
import pytest
import torch

from tests.enumeration import all_trees
from wsparse.kernels.eisner import cpu
from wsparse.kernels.eisner.reference import draw_tree, fill


def draw_in_torch(weights, lengths, uniforms):
    return draw_tree(fill(weights.log(), lengths), lengths, uniforms)


@pytest.mark.parametrize("length", [1, 2, 3, 4])
def test_draws_follow_the_enumerated_distribution(length):
    torch.manual_seed(length)
    draws, nodes = 20_000, 6
    weights = torch.rand(nodes, nodes, dtype=torch.float64) ** 2
    weights[1, 3] = 0
    heads = draw_in_torch(
        weights.expand(draws, -1, -1),
        torch.full((draws,), length),
        torch.rand(draws, 2 * nodes, dtype=torch.float64),
    )
    assert not heads[:, length + 1 :].any()
    seen = Counter(map(tuple, heads[:, 1 : length + 1].tolist()))
    exact = {
        tree: weights[list(tree), range(1, length + 1)].prod().item()
        for tree in all_trees(length, projective=True)
    }
    assert all(exact[tree] > 0 for tree in seen)
    for tree, weight in exact.items():
        assert seen[tree] / draws == pytest.approx(weight / sum(exact.values()), abs=0.012)


@numba.njit
def draw_in_kernel(weights, length, chart, uniforms, agenda, heads):
    for head in range(length + 1):
        for word in range(1, length + 1):
            if head != word:
                chart[cpu.weight_cell(head, word)] = weights[head, word]
    cpu.fill(chart, length)
    cpu.draw(chart, length, uniforms, agenda, heads)


def test_the_kernel_draws_the_same_trees():
    torch.manual_seed(0)
    lengths, nodes = torch.randperm(24) + 1, 25  # some follow longer ones in the chart
    weights = torch.rand(len(lengths), nodes, nodes, dtype=torch.float64) ** 4
    uniforms = torch.rand(len(lengths), 2 * nodes, dtype=torch.float64)
    expected = draw_in_torch(weights, lengths, uniforms)
    chart = cpu.empty_chart(nodes)
    for row, length in enumerate(lengths.tolist()):
        heads, agenda = np.zeros(nodes, np.int64), np.zeros((nodes + 1, 2), np.int64)
        draw_in_kernel(weights[row].numpy(), length, chart, uniforms[row].numpy(), agenda, heads)
        assert heads.tolist() == expected[row].tolist()
