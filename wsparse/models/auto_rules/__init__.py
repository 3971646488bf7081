"""Rules learnt from a few trees, then sampled like written ones (Cerisara et al., section 3.1.1)."""
