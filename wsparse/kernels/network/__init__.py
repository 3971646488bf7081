"""The layers of the prior's network as CPU kernels, for parsing. They have no gradients.

Their reference is the network itself in torch, which is also what a GPU runs.
"""
