"""Batched parsing algorithms on tensors. Arcs are `[head, dependent]`; node 0 is the root.

Each algorithm is a package. Its `__init__` is the interface, `reference` is the definition in
torch, `cpu` is the same as fused Numba kernels, and `cuda` as Warp kernels. Start at `dispatch`,
which chooses between them, and then read `eisner`.
"""
