"""The sampler's options. `conf/model/gibbs.yaml` says what each one means."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wsparse.errors import require

MOST_FRAMES = 20_000  # the frame counts are a dense table, this wide


@dataclass(frozen=True)
class SamplerOptions:
    """The validated `model.*` keys of the sampler."""

    iterations: int = 50
    alpha: float = 0.1
    frame_alpha: float = 0.1
    strength: float = 0.5
    frequent_above: int = 50
    word_features: Sequence[str] = ("Case", "VerbForm")
    marker_labels: Sequence[str] = ()
    context: Sequence[str] = ("label", "side")
    frame_labels: Sequence[str] = ("nsubj", "obj", "iobj", "ccomp", "xcomp", "cop", "det", "case")
    frame_length: int = 3
    rule_weights: bool = True
    distance_power: float = 1.0
    fallback_penalty: float = 8.0
    condition_penalty: float = 6.0
    crossing_penalty: float = 4.0
    start: str = "proposal"
    start_temperature: float = 1.0
    blocks: int = 16
    local_moves: int = 2
    exact_search: int = 0
    decode: str = "marginals"
    parse_samples: int = 30

    def __post_init__(self) -> None:
        for name in ("word_features", "marker_labels", "context", "frame_labels"):
            value = getattr(self, name)
            require(not isinstance(value, str), f"model.{name} is a list: write [{value}]")
            object.__setattr__(self, name, tuple(value))
        for name in ("alpha", "frame_alpha", "start_temperature"):
            value = getattr(self, name)
            require(0 < value < math.inf, f"model.{name} must be above 0, not {value}")
        for name in ("iterations", "blocks", "parse_samples"):
            value = getattr(self, name)
            require(value >= 1, f"model.{name} must be 1 or more, not {value}")
        for name in (
            *("strength", "frequent_above", "frame_length", "distance_power", "local_moves"),
            *("fallback_penalty", "condition_penalty", "crossing_penalty", "exact_search"),
        ):
            value = getattr(self, name)
            require(0 <= value < math.inf, f"model.{name} must be 0 or more, not {value}")
        for name, values, choices in (
            ("context", self.context, ("label", "side")),
            ("start", [self.start], ("proposal", "random_order")),
            ("decode", [self.decode], ("marginals", "best_sample", "last_sample")),
        ):
            for value in values:
                require(value in choices, f"model.{name} takes {', '.join(choices)}; not {value}")
        require(
            self.frame_length <= 16 and self.frame_count <= MOST_FRAMES,
            f"model.frame_labels and model.frame_length allow over {MOST_FRAMES} frames",
        )

    @property
    def gives_sample(self) -> bool:
        """Whether the result is one state of the chain, which must then be laid out as words."""
        return self.decode != "marginals"

    @property
    def frame_count(self) -> int:
        return (len(self.frame_labels) + 1) ** self.frame_length
