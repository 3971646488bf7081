"""What the tests of whole runs share."""

import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TRAIN = [sys.executable, str(ROOT / "train.py")]
QUICK = ["wandb.mode=disabled", "model.iterations=4"]
MODELS = {
    "gibbs": ["lang=en", "model=gibbs"],
    "auto_rules": ["lang=en", "model=auto_rules"],
    "mst_em": ["lang=hi", "model=mst_em"],
    "lexical_em": ["lang=wsj", "model=lexical_em"],
}


def products(folder):
    """The parses and the model in a run folder."""
    files = [*Path(folder).glob("parsed.*"), *Path(folder).glob("model/**/*.*")]
    assert len(files) >= 3
    return {file.relative_to(folder): file.read_bytes() for file in files}
