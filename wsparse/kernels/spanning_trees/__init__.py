"""The best undirected spanning trees over the words of sentences, and their rootings.

They give EM its start in section 5.2 of Gorla et al. (2008). That is done once a run, so torch
serves on every device.
"""

from wsparse.kernels.spanning_trees.reference import best_spanning_trees, rooted

__all__ = ["best_spanning_trees", "rooted"]
