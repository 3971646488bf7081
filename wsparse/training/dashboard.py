"""Build a Weights & Biases dashboard for wsparse runs: `python -m wsparse.training.dashboard`."""

import argparse
import sys
from typing import Any

_CURVES = {  # by section: the stage, and what it logs
    "gibbs and auto_rules": ("sweeps", ("log_posterior", "acceptance", "uas", "las")),
    "mst_em": ("iterations", ("log_likelihood", "uas", "inter_chunk")),
    "lexical_em": ("EM", ("objective", "f")),
}
_SWEPT = ("model.alpha", "model.iterations")


def dashboard(entity: str, project: str) -> Any:
    """Build the W&B workspace without saving it, which needs no network."""
    import wandb_workspaces.reports.v2 as panels
    from wandb_workspaces.workspaces import Section, Workspace

    uas, swept = panels.SummaryMetric("uas"), [panels.Config(key) for key in _SWEPT]
    columns = [panels.ParallelCoordinatesPlotColumn(metric) for metric in (*swept, uas)]
    sections = {
        "Results": [
            panels.BarPlot(title="Accuracy", metrics=["uas", "las"]),
            panels.ParallelCoordinatesPlot(title="Sweep", columns=columns),
            *(panels.ScatterPlot(title=key.name, x=key, y=uas, log_x=True) for key in swept),
        ],
        **{
            title: [panels.LinePlot(x=f"{stage}/step", y=[f"{stage}/{name}"]) for name in names]
            for title, (stage, names) in _CURVES.items()
        },
        "Trees": [panels.MediaBrowser(media_keys=["trees"])],
    }
    return Workspace(
        entity=entity,
        project=project,
        name="wsparse",
        sections=[Section(name=name, panels=own, is_open=True) for name, own in sections.items()],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("entity", help="your W&B user or team")
    parser.add_argument("--project", default="wsparse")
    options = parser.parse_args()
    try:
        workspace = dashboard(options.entity, options.project)
    except ModuleNotFoundError:
        sys.exit("wsparse: error: the dashboard needs `pip install 'wsparse[dashboard]'`")
    print(workspace.save().url)


if __name__ == "__main__":
    main()
