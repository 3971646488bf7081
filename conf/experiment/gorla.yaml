# @package _global_
# Gorla et al. (2008), with its equations and its six constraints. docs/papers.md says what it
# leaves open. The ablation of its Table 1 is one sweep:
#   python train.py -m experiment=gorla_random,gorla_ncmi,gorla
defaults:
  - _self_
  - override /lang: hi
  - override /model: mst_em

rules: [chunks_anncorra, constraints_gorla]
model:
  iterations: 50
  tolerance: 0.0
  start: ncmi
  constraints: start
  e_step: best_trees
  distance: unsigned  # equation 6, the paper's update. Its equation 4 would be `given`.
  markers: false
  alpha: 1.0e-6
  anchor: 0.0
  decode: best_tree
  sentence_score: best_trees
