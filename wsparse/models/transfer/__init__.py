"""Cross-lingual transfer: the pretrained prior, corrected by rules and trees. Start at `model`.

`mixture` weighs the rules' arcs against the prior's, and `constraints` decodes trees in which the
rules' bans and conditions hold.
"""
