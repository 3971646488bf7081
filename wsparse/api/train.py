"""`wsparse.train`: training from Python, without Hydra."""

from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from wsparse.api.parser import Parser
from wsparse.errors import require
from wsparse.resources import CONF_FOLDER
from wsparse.training.config import DataConfig, RunConfig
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
    kernels: str = "auto",
    output: str | Path | None = None,
    progress: bool = False,
    **options: Any,
) -> Parser:
    """Train a parser. The arguments are the config keys of `wsparse train`.

    Args:
        text: The text to learn from: a path, paths, or sentences. Its trees are ignored.
        lang: The language, which selects the default rules and corpora.
        model: `transfer`, `gibbs`, `auto_rules`, `mst_em` or `lexical_em`.
        rules: A path, a bundled name, a Python rule, or a list of those.
        labeled: Trees to learn from: a path, paths, or trees.
        labeled_count: Learn from a seeded random sample of this many of those trees.
        gold: Trees to score against. No model sees them.
        max_length: Train and score only on sentences of up to this many words.
        seed: The random seed. The same seed gives the same parser.
        device: `auto`, `cpu` or `cuda`.
        kernels: `auto`, `numba`, `warp` or `torch`.
        output: A run folder to write, or to resume. Without it nothing is written.
        progress: Show progress bars.
        **options: Any other key under `model.` or `data.`, such as `iterations`.

    Example:
        >>> text = [[("The", "DET"), ("dog", "NOUN"), ("barks", "VERB")]]
        >>> wsparse.train(text, lang="en").parse(text[0]).heads
        (2, 3, 0)
    """
    languages = {path.stem: path for path in sorted((CONF_FOLDER / "lang").glob("*.yaml"))}
    require(lang in languages, f"the languages are {', '.join(languages)}; not {lang}")
    options = {key: str(x) if isinstance(x, Path) else x for key, x in options.items()}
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
            "kernels": kernels,
        }
    )
    shown = {"lang": lang, "model": {"name": model, **asdict(config.model)}, "seed": seed}
    outcome = run(config, Path(output).expanduser() if output else None, shown, progress)
    return Parser(outcome.model, outcome.metrics, kernels, outcome.extras)
