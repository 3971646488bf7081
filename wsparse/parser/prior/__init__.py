"""The cross-lingual prior: a parser for any language with universal tags. Start at `model.Prior`.

A text becomes `words`, which with its `statistics` make the `batches` that the `network` scores;
`inference` turns the scores into beliefs. `pretraining` made the shipped `weights`. A few trees add
a `lexicon`, by `fine_tuning`.
"""
