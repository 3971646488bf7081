# @package _global_
# Gorla et al. (2008) to the letter. The ablation of its Table 1 is one sweep:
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
  distance: given
  markers: false
  alpha: 1.0e-6
  anchor: 0.0
  decode: best_tree
