"""Scores of predicted trees against gold trees. Nothing here imports torch."""
