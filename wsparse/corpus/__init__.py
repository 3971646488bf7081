"""Sentences and trees, with their readers and writers. Nothing here imports torch.

Start at `sentence`, and then read `tokens`, which holds a whole text as arrays.
"""
