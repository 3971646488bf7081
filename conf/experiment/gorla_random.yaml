# @package _global_
# Gorla et al. (2008), from a random start without the constraints on arcs.
defaults:
  - gorla
  - _self_

model:
  start: random
  constraints: never
