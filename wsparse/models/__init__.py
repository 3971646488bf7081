"""The five models. Each folder holds only what its method adds.

Start at `registry`, which chooses a run's model, and then `pipeline`, which the dependency models
share. `sampling` is what `gibbs` and `auto_rules` have in common.
"""
