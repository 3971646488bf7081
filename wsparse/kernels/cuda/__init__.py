"""What all CUDA kernels share. They are written in NVIDIA Warp, which also runs them on the CPU.

`launching` starts a kernel on torch's tensors, `block` is what the threads of a block do together,
and `memory` gives them room to work in. Read `eisner/cuda` for an example, and docs/kernels.md.
"""
