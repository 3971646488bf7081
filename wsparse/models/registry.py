"""The models by name. Each is imported only when it is asked for."""

from importlib import import_module
from typing import Any

from wsparse.errors import require

_MODELS = {
    "gibbs": ("GibbsParser", "GibbsOptions"),
    "auto_rules": ("AutoRulesParser", "AutoRulesOptions"),
    "mst_em": ("ChunkGraphParser", "ChunkGraphOptions"),
    "lexical_em": ("SupertagParser", "SupertagOptions"),
}


def _find(name: str, module: str, index: int) -> Any:
    require(name in _MODELS, f"the models are {', '.join(_MODELS)}; not {name}")
    return getattr(import_module(f"wsparse.models.{name}.{module}"), _MODELS[name][index])


def model_type(name: str) -> Any:
    return _find(name, "model", 0)


def options_type(name: str) -> Any:
    """It imports no torch, so that a bad option is refused at once."""
    return _find(name, "options", 1)
