"""The collapsed Gibbs sampler: from candidate arcs to their marginals.

Start at `train`, which runs the `chain`. `lattice` lays the candidates out for the steps in
`wsparse.kernels.gibbs`, and `counts` is what training leaves.
"""
