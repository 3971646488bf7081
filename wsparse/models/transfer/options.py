"""The `model.*` keys of `transfer`. `conf/model/transfer.yaml` says what each one means."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TransferOptions:
    prior_weights: str | None = None
    encoder: str | None = None
    valid_trees: bool = True
