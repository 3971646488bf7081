import torch

from wsparse.training.checkpoints import Checkpoint


def test_tensors_of_any_kind_and_layout_come_back(tmp_path):
    square = torch.arange(6.0).view(2, 3)
    kinds = (torch.half, torch.double, torch.int16, torch.long, torch.uint8, torch.bool)
    state = {str(kind): square.to(kind) for kind in kinds} | {
        "shared": square,
        "transposed": square.T,
        "scalar": torch.tensor(-torch.inf),
        "empty": torch.zeros(0, 3),
        "learnt": torch.ones(2, requires_grad=True),
    }
    Checkpoint({"seed": 1}, {"stage": 2}, {"stage": state}).write(tmp_path / "checkpoint")
    read = Checkpoint.read(tmp_path / "checkpoint", {"seed": 1})
    assert read.steps_done == {"stage": 2}
    torch.testing.assert_close(read.states["stage"], state, rtol=0, atol=0)
