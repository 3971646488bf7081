# @package _global_
# Section 4.1 of Cerisara et al. (2013). Its frames hold OBJ, NMOD, PRD, SBJ and VC.
defaults:
  - cerisara
  - _self_
  - override /lang: wsj

model:
  frame_labels: [obj, nmod, xcomp, nsubj]
