"""Parsers that are learnt from trees, or from another stage's marginals.

`linear` is a CRF over hashed features, and `prior` is the pretrained cross-lingual network.
`targets` holds the arcs that either learns from.
"""
