"""Scores of predicted trees against gold trees, without torch. Start at `attachment`."""
