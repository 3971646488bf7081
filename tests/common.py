"""What tests of every layer share."""

from pathlib import Path

import torch

from wsparse.corpus.sentence import Sentence
from wsparse.rules.ruleset import RuleSet
from wsparse.rules.syntax.sources import Source

CPU = torch.device("cpu")
STORED = Path(__file__).parent / "stored"


def tagged(text):
    """From words written `form/TAG`."""
    return Sentence.from_tagged(word.rsplit("/", 1) for word in text.split())


def parse_rules(text, name="<rules>"):
    return RuleSet.of(Source(name, text, folder=Path()))
