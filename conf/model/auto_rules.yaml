# Rules learnt from `data.labeled`, then sampled as in gibbs.yaml, whose other keys apply too.
# docs/auto_rules.md explains the model.
defaults:
  - gibbs
  - _self_

name: auto_rules

classifier: crf  # its arc probabilities weigh the rules; or svm: arcs that score above 0 are rules
epochs: 5  # passes of the classifier over the trees

iterations: 20
strength: 0.35  # the classifier knows much of what the text could teach
distance_power: 0.0  # and it knows about distance
marker_labels: [case, mark]
parse_samples: 100  # with fewer, sampling noise undoes the gain
student: false
