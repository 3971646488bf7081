name: ur
gold: ur_udtb-ud-dev.conllu
sample: ur.conllu
rules: {gibbs: hi, mst_em: [chunks_anncorra, constraints_hindi]}
