"""The Hydra program behind `wsparse train`. Start at `app`; each of its `jobs` is one run."""
