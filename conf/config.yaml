defaults:
  - _self_
  - lang: cs
  - model: gibbs
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

data:
  text: null  # a path or a list; it replaces the language's corpus and gold file. Trees are ignored.
  gold: null  # trees to score against; no model sees them
  labeled: null  # trees to learn from
  labeled_count: null  # a seeded draw of so many, or `all`. Default: 100 for auto_rules, else all.
  max_length: null  # train and score only on sentences of up to so many words, punctuation aside
  format: auto
  sentences: auto  # or lines: each line of plain text is a sentence; or prose: they run on over lines
  encoding: null  # for files that are not in UTF-8 or UTF-16
  tagger: null  # a UDPipe 1 model, for untagged text
  columns: null  # what a table's columns hold, as in [form, lemma, upos]; or tiers, as in [form:tx]
  tag_map: null  # a file that maps your tags to universal ones
  lexicon: null  # a file of words with their possible tags or English glosses, to learn a tagger from
  # For lexical_em without data.gold: score on this fold of the treebank's files, and train on the rest.
  fold: 0
  folds: 10
  held_out_verbs: 0  # for lexical_em: a number or a list of verbs to keep out of the labelled trees

rules: null  # a bundled name or a path. Default: the language's rules for the model.
seed: 0
device: auto  # or cpu, cuda
kernels: auto  # or numba, warp, torch: which implementation of the algorithms runs
checkpoint_seconds: 60

wandb:
  mode: offline  # or online, disabled
  project: wsparse
  entity: null
  group: null  # in a sweep, the sweep's folder name

hydra:
  job:
    name: wsparse
    chdir: false
  run:  # microseconds keep apart runs that start together
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S.%f}_${lang.name}_${model.name}
  sweep:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S}_sweep
  callbacks:
    summary:
      _target_: wsparse.cli.train.sweeps.SweepSummary
  help:
    app_name: wsparse train
    header: "Train a parser, as in: wsparse train lang=cs model=gibbs data.text=my.conllu\n"
    footer: "With -m, values with commas make a sweep: -m model.alpha=0.01,0.1\n"
