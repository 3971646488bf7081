# @package _global_
# Section 3.1.1 of Cerisara et al. (2013), and the last two rows of its Table 1: an SVM trained on
# 100 trees gives the rules, and the sampler starts from the supervised parser's trees.
defaults:
  - cerisara_en
  - _self_
  - override /model: auto_rules

data:
  labeled_count: 100
model:
  classifier: svm
  marker_labels: []
  exact_search: 0  # learnt rules allow too many trees to list
