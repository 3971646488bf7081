"""Sentences and trees, with their readers and writers. Nothing here imports torch."""
