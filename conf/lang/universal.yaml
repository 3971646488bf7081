# Any text with Universal Dependencies tags, given as data.text.
name: universal
prior: true  # for model.prior=auto
rules: {gibbs: universal, mst_em: [chunks_upos, constraints_upos]}
