"""A training run: its config, checkpoints, tracking and folder. It alone holds gold trees.

Start at `run`. `tasks` selects the data and scores the parses, and `results` writes them.
"""
