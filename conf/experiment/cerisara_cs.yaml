# @package _global_
# Section 4.2 of Cerisara et al. (2013). Its frames hold Sb, Obj, Pred, AuxV and AuxT.
defaults:
  - cerisara
  - _self_
  - override /lang: cs

model:
  frame_labels: [nsubj, obj, aux, expl]
