name: te
gold: te_mtg-ud-dev.conllu
text: [te_mtg-ud-train.conllu]
labeled: [te_mtg-ud-train.conllu]
sample: te.conllu
prior: true  # for model.prior=auto
rules: {gibbs: universal, mst_em: [chunks_upos, constraints_upos]}
