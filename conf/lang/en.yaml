name: en
gold: en_ewt-ud-dev.conllu
text: [en_ewt-ud-train.conllu]
labeled: [en_ewt-ud-train.conllu]
sample: en.conllu
rules: {gibbs: en, mst_em: [chunks_upos, constraints_upos]}
