"""The `model.*` keys of learnt rules. `conf/model/auto_rules.yaml` says what each one means."""

from collections.abc import Sequence
from dataclasses import dataclass

from wsparse.errors import require
from wsparse.models.gibbs.options import GibbsOptions


@dataclass(frozen=True)
class AutoRulesOptions(GibbsOptions):
    classifier: str = "crf"
    epochs: int = 5
    iterations: int = 20
    strength: float = 0.35
    marker_labels: Sequence[str] = ("case", "mark")
    distance_power: float = 0.0
    parse_samples: int = 100
    student: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.classifier in ("crf", "svm"),
            f"model.classifier takes crf, svm; not {self.classifier}",
        )
        require(
            self.prior is not True, "model.prior=true is for model=gibbs, which takes trees too"
        )
        require(self.epochs >= 1, f"model.epochs must be 1 or more, not {self.epochs}")
