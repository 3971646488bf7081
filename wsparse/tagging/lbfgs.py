"""Minimising a smooth loss under an L2 penalty."""

from collections.abc import Callable

from torch import Tensor

_STEPS = 50
_REMEMBERED_STEPS = 6
_ENOUGH_DESCENT, _MOST_HALVINGS = 1e-4, 20  # of the line search
_CONVERGED = 1e-4  # a step's gain, as a share of the loss


def minimised(
    objective: Callable[[Tensor], tuple[Tensor, Tensor]], start: Tensor, steps: int = _STEPS
) -> Tensor:
    """The point with the least loss plus half its square norm. `objective` gives loss and gradient.

    This is L-BFGS (Nocedal 1980) with a backtracking line search. `torch.optim.LBFGS` is as
    accurate, but it made `wsparse train` 10% slower on 12,000 untagged words and 100 trees, and
    28% slower on a page of text, and added 100 MB: to create any optimiser imports a compiler.
    """

    def penalised(point: Tensor) -> tuple[float, Tensor]:
        loss, gradient = objective(point.view_as(start))
        return float(loss) + float(point @ point) / 2, gradient.flatten().add_(point)

    point = start.flatten()
    loss, gradient = penalised(point)
    history: list[tuple[Tensor, Tensor, float]] = []
    for _ in range(steps):
        direction = _descent(gradient, history)
        slope, size = float(direction @ gradient), 1.0
        for _ in range(_MOST_HALVINGS):
            new_loss, new_gradient = penalised(point.add(direction, alpha=size))
            if new_loss <= loss + _ENOUGH_DESCENT * size * slope:
                break
            size /= 2
        else:
            break
        move, change = direction.mul_(size), new_gradient - gradient
        if (curvature := float(move @ change)) > 0:
            history = [*history[1 - _REMEMBERED_STEPS :], (move, change, curvature)]
        gain, point, loss, gradient = loss - new_loss, point + move, new_loss, new_gradient
        if gain <= _CONVERGED * abs(loss):
            break
    return point.view_as(start)


def _descent(gradient: Tensor, history: list[tuple[Tensor, Tensor, float]]) -> Tensor:
    if not history:
        return -gradient / max(1.0, float(gradient.norm()))
    direction, shares = -gradient, []
    for move, change, curvature in reversed(history):
        shares.append(float(move @ direction) / curvature)
        direction.sub_(change, alpha=shares[-1])
    _, change, curvature = history[-1]
    direction *= curvature / float(change @ change)
    for (move, change, curvature), share in zip(history, reversed(shares), strict=True):
        direction.add_(move, alpha=share - float(change @ direction) / curvature)
    return direction
