"""Rules learnt from a few trees (Cerisara et al., 2013, section 3.1.1). Start at `model`."""
