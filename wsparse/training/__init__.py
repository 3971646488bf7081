"""A training run: its config, checkpoints, tracking and folder. It alone holds gold trees.

Start at `run`. `tasks` selects the data and scores the result, and `launcher` is the Hydra program.
"""
