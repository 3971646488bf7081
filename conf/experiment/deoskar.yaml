# @package _global_
# The protocol of Deoskar et al. (2011). With the whole Penn Treebank, add data.labeled and data.text.
defaults:
  - override /lang: wsj
  - override /model: lexical_em

data:
  held_out_verbs: 110

model:
  iterations: 7
  text_weight: 1.0
  treebank_weight: 8.0
  cutoff: 5
  # The paper takes "a small probability mass" for the tagged text, and gives no figure.
  smoothing: 0.001
  text_smoothing: 0.01
  use_tags: false
  max_text_length: 24
