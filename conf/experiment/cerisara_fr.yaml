# @package _global_
# Section 4.3 of Cerisara et al. (2013). Its frames hold AUX, DET, OBJ, SUJ and POBJ.
defaults:
  - cerisara
  - _self_
  - override /lang: fr

data:
  max_length: 15
model:
  frame_labels: [aux, det, obj, nsubj, obl]
