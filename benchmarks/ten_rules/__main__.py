"""What ten rules add to the prior, in three languages that its weights never met.

The rules beside this file were written by a language model from its general knowledge of each
grammar, without a look at the treebanks, and were not revised against the scores.
"""
