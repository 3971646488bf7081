name: cs
gold: cs_fictree-ud-dev.conllu
text: [cs_cac-ud-dev.conllu, cs_pud-ud-test.conllu, cs_poetry-ud-test.conllu]  # besides gold's
labeled: [cs_cac-ud-dev.conllu, cs_pud-ud-test.conllu]
sample: cs.conllu
rules: {gibbs: cs, mst_em: [chunks_upos, constraints_upos]}
