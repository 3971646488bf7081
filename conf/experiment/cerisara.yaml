# @package _global_
# The protocol of Cerisara et al. (2013), section 4, for any language.
defaults:
  - cerisara_model
  - _self_

data:
  max_length: 10
model:
  punctuation: false
  iterations: 5000
  exact_search: 200
