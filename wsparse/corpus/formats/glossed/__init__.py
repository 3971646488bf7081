"""Interlinear glossed text, as field linguists keep it. Start at `morphemes`.

`flex` and `toolbox` read the two programs' texts, and `dictionaries` their lexicons. `interlinear`
makes words of lines that stand under one another, which `alignment` lines up.
"""
