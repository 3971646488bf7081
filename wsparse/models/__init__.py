"""The four models. Each folder holds only what its paper adds.

Start at `pipeline`, which takes a text to trees in the three dependency models. `sampling` is what
`gibbs` and `auto_rules` share, and `registry` finds a model by its name.
"""
