from itertools import pairwise, product

import numpy as np
import pytest
import torch

from wsparse.tagging.crf import Chains

LABELS = 3


def enumerated(lengths, scores, transitions):
    def score(own, path):
        emitted = sum(own[place, label] for place, label in enumerate(path))
        return emitted + sum(transitions[pair] for pair in pairwise(path))

    return sum(
        torch.stack([score(own, p) for p in product(range(LABELS), repeat=len(own))]).logsumexp(0)
        for own in scores.split(lengths)
        if len(own)
    )


@pytest.mark.parametrize("lengths", [[1], [1, 1], [4], [2, 4, 0, 1, 4, 3]])
def test_the_posterior_is_that_of_all_sequences(lengths):
    generator = torch.Generator().manual_seed(len(lengths))
    scores = 3 * torch.randn(sum(lengths), LABELS, generator=generator)
    scores[::2, 1] = -torch.inf
    transitions = torch.randn(LABELS, LABELS, generator=generator)
    found = Chains(np.array(lengths)).posterior(scores, transitions)

    inputs = (scores.requires_grad_(), transitions.requires_grad_())
    total = enumerated(lengths, *inputs)
    marginals, counts = torch.autograd.grad(total, inputs, materialize_grads=True)
    assert found.log_partition.item() == pytest.approx(total.item(), abs=1e-4)
    assert torch.allclose(found.marginals, marginals, atol=1e-5)
    assert torch.allclose(found.transitions, counts, atol=1e-5)


def test_a_very_long_sequence_does_not_underflow():
    scores = torch.tensor([-200.0, -190.0]).expand(2_000, 2)
    assert (Chains(np.array([2_000])).posterior(scores, torch.eye(2)).marginals[:, 1] > 0.99).all()
