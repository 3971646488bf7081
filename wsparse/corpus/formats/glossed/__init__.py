"""Interlinear glossed text, as field linguists keep it. Start at `morphemes`.

`flex` and `toolbox` read the two programs' texts, and `dictionaries` their lexicons. `interlinear`
builds words from a line of text and the tiers under it, once `alignment` has lined them up.
"""
