"""The tags and labels of Universal Dependencies, in the order that stored weights depend on."""

UD_LABELS = (
    *("acl", "advcl", "advmod", "amod", "appos", "aux", "case", "cc", "ccomp", "clf", "compound"),
    *("conj", "cop", "csubj", "dep", "det", "discourse", "dislocated", "expl", "fixed", "flat"),
    *("goeswith", "iobj", "list", "mark", "nmod", "nsubj", "nummod", "obj", "obl", "orphan"),
    *("parataxis", "punct", "reparandum", "root", "vocative", "xcomp"),
)
TAGS = (
    *("NOUN", "PROPN", "PRON", "VERB", "AUX", "ADJ", "ADV", "ADP", "DET", "NUM", "CCONJ", "SCONJ"),
    *("PART", "PUNCT", "X", "INTJ", "SYM"),
)
TAG = {name: index for index, name in enumerate(TAGS)}
LABEL = {name: index for index, name in enumerate(UD_LABELS)}
