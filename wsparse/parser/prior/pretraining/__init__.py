"""Training the prior's weights: `python -m wsparse.parser.prior.pretraining`. Start at `loop`.

It learns from episodes, which are samples of `treebanks` after `reordering` and `variation`.
"""
