name: lexical_em
iterations: 1  # with a few hundred thousand words of text, more of them overfit rare verbs
text_weight: 1.0  # the paper's a
treebank_weight: 1.0  # the paper's b
cutoff: 20  # the paper's f: only words that the treebank has fewer times than this are learnt
smoothing: 2.0  # extra count for each word, shared among the supertags of its tag
text_smoothing: 0.0  # the same, for each time that the text has the word
use_tags: true  # false: a known word may take any tag that it was seen with
max_text_length: 40  # longer unlabelled sentences are not learnt from
memory_mb: 256  # for a batch
