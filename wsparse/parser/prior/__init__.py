"""The cross-lingual prior: a parser for any language with universal tags. Start at `model.Prior`.

The `network` scores a text's `words`, `statistics` and `pooling` of guessed tags, and `inference`
turns the scores into beliefs. `pretraining` made the shipped `weights`, and `fine_tuning` adapts
them to a few trees.
"""
