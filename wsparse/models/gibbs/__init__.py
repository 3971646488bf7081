"""Rules plus collapsed Gibbs sampling, after Cerisara, Lorenzo and Kral (2013). See `model`."""
