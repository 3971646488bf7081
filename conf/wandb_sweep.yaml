# A sweep that Weights & Biases steers: `wandb sweep conf/wandb_sweep.yaml`, then `wandb agent ID`.
project: wsparse
program: train.py
method: grid
metric: {name: uas, goal: maximize}
parameters:
  lang: {value: cs}
  model.alpha: {values: [0.001, 0.01, 0.1, 1.0]}
  model.iterations: {values: [100, 1000]}
command:
  - ${env}
  - ${interpreter}
  - ${program}
  - wandb.mode=online
  - ${args_no_hyphens}
