name: hi
gold: hi-ud-dev.conllu
sample: hi.conllu
rules: {gibbs: hi, mst_em: [chunks_anncorra, constraints_hindi]}
