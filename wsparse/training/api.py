"""Training from Python, with no Hydra."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from wsparse.errors import require
from wsparse.resources import CONF_FOLDER
from wsparse.training.config import DataConfig, RunConfig
from wsparse.training.parser import Parser
from wsparse.training.run import run


def train(
    text: Any = None,
    *,
    lang: str = "universal",
    model: str = "gibbs",
    rules: Any = None,
    labeled: Any = None,
    labeled_count: int | str | None = None,
    gold: Any = None,
    max_length: int | None = None,
    seed: int = 0,
    device: str = "auto",
    output: str | Path | None = None,
    progress: bool = False,
    **options: Any,
) -> Parser:
    """Train a parser. The arguments are config keys; `options` are any under `model.` or `data.`.

    `text`, `labeled` and `gold` are paths, or lists of sentences or trees. `rules` is a path, a
    bundled name, a Python rule, or a list of those. With `output`, a run folder is written there.
    """
    languages = {path.stem: path for path in sorted((CONF_FOLDER / "lang").glob("*.yaml"))}
    require(lang in languages, f"the languages are {', '.join(languages)}; not {lang}")
    data = {"text": text, "labeled": labeled, "labeled_count": labeled_count, "gold": gold}
    data |= {key.name: options.pop(key.name) for key in fields(DataConfig) if key.name in options}
    config = RunConfig.from_plain(
        {
            "lang": OmegaConf.to_container(OmegaConf.load(languages[lang])),
            "model": {**options, "name": model},
            "data": {**data, "max_length": max_length},
            "wandb": {"mode": "disabled"},
            "rules": rules,
            "seed": seed,
            "device": device,
        }
    )
    shown = {"lang": lang, "model": {"name": model, **asdict(config.model)}, "seed": seed}
    outcome = run(config, Path(output).expanduser() if output else None, shown, progress)
    return Parser(outcome.model, outcome.metrics)
