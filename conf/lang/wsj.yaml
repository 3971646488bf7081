name: wsj
gold: dependency_treebank.zip
text: [conll2000.zip]
# With labelled trees, the sample is split by file.
labeled: ["dependency_treebank.zip/*/wsj_00*"]
gold_beside_labeled: "dependency_treebank.zip/*/wsj_01*"
sample: wsj.conllu
rules: {gibbs: wsj}
phrases:
  treebank: treebank.zip
  text: [conll2000.zip]
  sample: wsj.mrg
