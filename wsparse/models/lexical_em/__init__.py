"""The supertag PCFG of Deoskar, Mylonakis and Sima'an (2011), with a lexicon learnt by EM."""
