"""Parsers that are learnt, from trees or from another stage's marginals.

Start at `crf`, the linear parser. `training` fits it, and `distill` teaches it the sampler's
marginals.
"""
