"""What all CUDA kernels share. They are written in NVIDIA Warp, which also runs them on the CPU.

`launching` starts a kernel on torch's tensors, and `block` has the memory, barrier and reductions
that a block's threads share. Read `eisner/cuda` for an example, and docs/kernels.md.
"""
