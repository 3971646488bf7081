"""The data, scores and report of a run, for each kind of tree. Start at `base`."""
