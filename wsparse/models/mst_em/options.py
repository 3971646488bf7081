"""The options of `mst_em`. `conf/model/mst_em.yaml` says what each one means."""

import math
from dataclasses import dataclass

from wsparse.errors import require

_CHOICES = {
    "start": ("uniform", "ncmi", "random"),
    "constraints": ("always", "start", "never"),
    "e_step": ("matrix_tree", "best_trees"),
    "distance": ("signed", "unsigned", "given"),
    "decode": ("marginals", "best_tree"),
    "sentence_score": ("all_trees", "best_trees"),
}


@dataclass(frozen=True)
class ChunkGraphOptions:
    """The validated `model.*` keys of `mst_em`."""

    iterations: int = 20
    tolerance: float = 0.001
    start: str = "uniform"
    start_trees: int = 5
    constraints: str = "always"
    e_step: str = "matrix_tree"
    distance: str = "signed"
    markers: bool = True
    alpha: float = 0.01
    anchor: float = 3.0
    decode: str = "marginals"
    sentence_score: str = "all_trees"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            require(value in choices, f"model.{name} takes {', '.join(choices)}; not {value}")
        for name in ("iterations", "tolerance", "anchor"):
            value = getattr(self, name)
            require(0 <= value < math.inf, f"model.{name} must be 0 or more, not {value}")
        require(0 < self.alpha < math.inf, f"model.alpha must be above 0, not {self.alpha}")
        require(1 <= self.start_trees <= 50, "model.start_trees must be from 1 to 50")
