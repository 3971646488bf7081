# @package _global_
# Gorla et al. (2008), from an NCMI start without the constraints on arcs.
defaults:
  - gorla
  - _self_

model:
  start: ncmi
  constraints: never
