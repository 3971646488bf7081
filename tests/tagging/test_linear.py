import torch

from wsparse.corpus.tokens import Column
from wsparse.tagging.lbfgs import minimised
from wsparse.tagging.linear import FeatureIndex, Template


def test_fitting_gives_ridge_regression_in_closed_form():
    generator = torch.Generator().manual_seed(0)
    templates = [
        Template("letter", Column.of(["a", "b", "a", "", "c"]), 2.0),
        Template("letter", Column.of(["b", "b", "", "", "d"]), 0.5),
    ]
    rows = FeatureIndex.of(templates).rows(templates, torch.randn(5, 2, generator=generator))
    wanted = torch.randn(5, 3, generator=generator)

    def objective(weights):
        errors = rows.scores(weights) - wanted
        return errors.square().sum() / 2, rows.gradient(errors)

    design = rows.scores(torch.eye(rows.size))
    assert design[1, :5].tolist() == [0, 0, 2.5, 0, 0] and not design[3, :5].any()
    exact = torch.linalg.solve(design.T @ design + torch.eye(rows.size), design.T @ wanted)
    assert torch.allclose(minimised(objective, torch.zeros(rows.size, 3)), exact, atol=0.02)
