"""The numbers of the universal tags and labels, in the order that stored weights depend on."""

from wsparse.corpus.sentence import UD_LABELS

TAGS = (
    *("NOUN", "PROPN", "PRON", "VERB", "AUX", "ADJ", "ADV", "ADP", "DET", "NUM", "CCONJ", "SCONJ"),
    *("PART", "PUNCT", "X", "INTJ", "SYM"),
)
TAG = {name: index for index, name in enumerate(TAGS)}
LABEL = {name: index for index, name in enumerate(UD_LABELS)}
