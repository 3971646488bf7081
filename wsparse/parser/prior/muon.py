"""An optimiser: Muon (Jordan et al. 2024) for the hidden matrices, and Adam for the other weights.

`torch.optim.Muon` works in bfloat16, which is many times slower on most CPUs, and it cannot treat
an LSTM's four gates as four matrices.
"""

from collections.abc import Mapping
from typing import Annotated

import torch
from torch import Tensor

_MOMENTUM, _SQUARES_MOMENTUM = 0.9, 0.99
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
_ITERATIONS = 4
_UPDATE_SIZE = 0.25  # the root mean square of Adam's usual update, so that one rate serves both
_BY_ADAM = ("labeler", "tagger", "label_distances", "label_relations", "likings", "embeddings")


class Muon:
    """Momentum, orthogonalised by Newton-Schulz iteration; Adam for vectors and `_BY_ADAM`."""

    def __init__(self, weights: Mapping[str, Tensor], decay: float) -> None:
        self.weights, self.decay = weights, decay
        # All that the optimiser remembers, for a checkpoint to store and put back.
        self.state = {"steps": torch.zeros(())}
        for name, weight in weights.items():
            self.state[f"momentum.{name}"] = torch.zeros_like(weight)
            if weight.ndim != 2 or any(part in name for part in _BY_ADAM):
                self.state[f"squares.{name}"] = torch.zeros_like(weight)

    @torch.no_grad()
    def step(self, rate: float, factors: Mapping[str, float] | None = None) -> None:
        """Apply the gradients, and clear them. `factors` multiply the rate of the named weights."""
        steps = float(self.state["steps"].add_(1))
        for name, weight in self.weights.items():
            if (gradient := weight.grad) is None:
                continue
            momentum = self.state[f"momentum.{name}"].lerp_(gradient, 1 - _MOMENTUM)
            if (squares := self.state.get(f"squares.{name}")) is not None:
                squares.lerp_(gradient.square(), 1 - _SQUARES_MOMENTUM)
                denominator = (squares / (1 - _SQUARES_MOMENTUM**steps)).sqrt_().add_(1e-8)
                update = momentum / (1 - _MOMENTUM**steps) / denominator
            else:
                gates = 4 if name.endswith(("_ih_l0", "_hh_l0")) else 1
                nesterov = gradient.lerp(momentum, _MOMENTUM).unflatten(0, (gates, -1))
                update = _orthogonalised(nesterov).flatten(0, 1)
            own_rate = rate * (factors or {}).get(name, 1.0)
            weight.mul_(1 - own_rate * self.decay).sub_(update, alpha=own_rate)
            weight.grad = None


def _orthogonalised(matrices: Annotated[Tensor, "matrix row column"]) -> Tensor:
    """The same matrices with all singular values about equal."""
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonalised(matrices.mT).mT
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(_ITERATIONS):
        gram = matrices @ matrices.mT
        polynomial = torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic)
        matrices = torch.baddbmm(matrices, polynomial, matrices, beta=linear)
    return matrices * (_UPDATE_SIZE * matrices.shape[2] ** 0.5)
