# @package _global_
# The posterior of Cerisara et al. (2013) and nothing more, on sentences of any length.
defaults:
  - override /model: gibbs

model:
  prior: false  # the paper has no cross-lingual model
  alpha: 0.001
  frame_alpha: 0.001
  strength: 1.0
  word_features: []
  context: []
  frame_labels: [nsubj, obj, aux, det, xcomp]
  frame_length: 4
  rule_weights: false
  distance_power: 0.0
  # In the paper, an arc that no rule gives is no option at all.
  fallback_penalty: 30.0
  condition_penalty: 30.0
  start: random_order
  decode: best_sample
  student: false
