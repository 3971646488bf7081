"""Training the prior's weights: `python -m wsparse.parser.prior.pretraining`. Start at `loop`.

It learns from `episodes`, which are samples of `treebanks` after `reordering` and `variation`. Half
are texts whose tags come from `guessing`. `sources` prepares those, and the pretrained `taggers`.
"""
