"""The options of `lexical_em`. `conf/model/lexical_em.yaml` says what each means."""

from dataclasses import dataclass
from math import inf

from wsparse.errors import require

MAX_WORDS = 100  # time grows as the cube of the length, so a longer sentence is parsed in pieces


@dataclass(frozen=True)
class SupertagOptions:
    """The validated `model.*` keys of `lexical_em`."""

    iterations: int = 1
    text_weight: float = 1.0
    treebank_weight: float = 1.0
    cutoff: int = 20
    smoothing: float = 2.0
    text_smoothing: float = 0.0
    use_tags: bool = True
    max_text_length: int = 40
    memory_mb: int = 256

    def __post_init__(self) -> None:
        for key in ("iterations", "text_weight", "cutoff", "text_smoothing"):
            require(0 <= getattr(self, key) < inf, f"model.{key} must be 0 or more")
        for key in ("treebank_weight", "smoothing", "memory_mb"):
            require(0 < getattr(self, key) < inf, f"model.{key} must be above 0")
        require(
            1 <= self.max_text_length <= MAX_WORDS,
            f"model.max_text_length must be from 1 to {MAX_WORDS}",
        )
