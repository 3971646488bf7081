"""Interlinear glossed text, as field linguists keep it. Start at `morphemes`.

`flex` and `toolbox` read the two programs' files, and `alignment` lines up the tiers of Toolbox.
"""
