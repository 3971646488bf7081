"""The rule language, from text to candidate arcs. Nothing here imports torch.

Start at `ruleset`. It reads files through `syntax`, and finds `candidates` through `matching`.
"""
