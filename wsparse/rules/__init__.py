"""The rule language, from text to candidate arcs. Nothing here imports torch."""
