"""Adapting the prior to a text, with the sampler on the universal rules as a second opinion.

The rules are less accurate than the prior, but they never mistake a language's word order as badly.
"""

from wsparse.core import distributed
from wsparse.core.protocol import Monitor
from wsparse.corpus.splitting import spread_sample
from wsparse.corpus.tokens import TokenTable
from wsparse.parser.prior.model import Prior
from wsparse.rules.ruleset import load_rules
from wsparse.sampler.options import SamplerOptions
from wsparse.sampler.train import Sampler

_LEAST_WORDS = 1_000  # the prior would learn a shorter text by heart
_MOST_WORDS = 6_000  # self-training has time to see about so many twice


def adapted(prior: Prior, text: TokenTable, monitor: Monitor, seed: int) -> Prior:
    if len(text) < _LEAST_WORDS:
        return prior
    sample = TokenTable(spread_sample(text.sentences, _MOST_WORDS))
    candidates = load_rules("universal").adapted_to(text).match(sample)
    sampler = Sampler(SamplerOptions(), seed, prior.device)
    with distributed.alone():
        sampler.fit(sample, candidates, Monitor())
    return prior.self_trained(sample, sampler.beliefs(sample, candidates), monitor, seed)
