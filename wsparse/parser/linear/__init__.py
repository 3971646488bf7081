"""The linear parser: a CRF over hashed features of arcs. Start at `crf`.

`training` fits it to trees, and `distill` teaches it the sampler's marginals. A *guide* is another
model's beliefs about the same sentences, which this parser reads as evidence.
"""
