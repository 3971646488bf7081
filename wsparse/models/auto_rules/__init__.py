"""Rules learnt from a few trees, and sampled like written ones (Cerisara et al., 3.1.1)."""
