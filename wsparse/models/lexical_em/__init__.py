"""The supertag PCFG of Deoskar, Mylonakis and Sima'an (2011). Start at `model`."""
