"""Syntactic parsers from tagged text and a few rules, or a handful of trees."""
