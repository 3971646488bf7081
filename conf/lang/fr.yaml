name: fr
gold: fr_rhapsodie-ud-dev.conllu
text: [fr_rhapsodie-ud-train.conllu, fr_parisstories-ud-train.conllu, fr_parisstories-ud-dev.conllu]
labeled: [fr_rhapsodie-ud-train.conllu]
sample: fr.conllu
rules: {gibbs: fr, mst_em: [chunks_upos, constraints_upos]}
