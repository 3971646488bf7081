"""Chunk graphs and spanning-tree EM, after Gorla et al. (2008). Start at `model`."""
