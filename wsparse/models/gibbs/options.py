"""The `model.*` keys of `gibbs`. `conf/model/gibbs.yaml` says what each one means."""

from dataclasses import dataclass

from wsparse.errors import require
from wsparse.sampler.options import SamplerOptions

# These keys are not the sampler's. They say whether and how `model=gibbs` switches to `transfer`.
TRANSFER_OPTIONS = ("prior", "prior_weights", "encoder")


@dataclass(frozen=True)
class GibbsOptions(SamplerOptions):
    student: bool = True
    punctuation: bool = True
    prior: bool | str = "auto"
    prior_weights: str | None = None
    encoder: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.prior in ("true", "false"):
            object.__setattr__(self, "prior", self.prior == "true")
        require(
            self.prior in ("auto", True, False),
            f"model.prior takes auto, true or false; not {self.prior}",
        )
        require(
            self.prior is not True or self.decode == "marginals",
            "model.prior=true needs model.decode=marginals",
        )
