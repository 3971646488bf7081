"""The `model.*` keys of `gibbs`. `conf/model/gibbs.yaml` says what each one means."""

from dataclasses import dataclass

from wsparse.sampler.options import SamplerOptions


@dataclass(frozen=True)
class GibbsOptions(SamplerOptions):
    student: bool = True
    punctuation: bool = True
