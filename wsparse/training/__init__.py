"""Training runs: config, data selection, tracking, checkpoints and run folders."""
