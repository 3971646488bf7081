import torch

from wsparse.parser.prior.muon import Muon


def test_a_step_moves_a_matrix_about_equally_in_all_directions():
    weight = torch.zeros(8, 3, requires_grad=True)
    weight.grad = torch.eye(8, 3) * torch.tensor([1.0, 0.3, 0.05])
    Muon({"matrix": weight}, decay=0).step(1.0)
    moves = -weight.detach().diagonal()
    assert moves.min() > moves.max() / 2 > 0 and weight.grad is None


def test_other_weights_move_by_the_rate_whatever_the_gradients_size():
    weight = torch.zeros(2, requires_grad=True)
    muon = Muon({"bias": weight}, decay=0)
    for _ in range(3):
        weight.grad = torch.tensor([100.0, -0.01])
        muon.step(0.1, {"bias": 2.0})
    assert torch.allclose(weight, torch.tensor([-0.6, 0.6]))
