"""Splitting plain text into sentences, tokens and words. Start at `tokenizer`.

A text is cut into `atoms`. Unicode's rules, the `orthography` and classifiers trained on trees
(`gaps`) decide which gaps between atoms are boundaries. `clitics` then splits some tokens into
several words, and `tokens` converts the result to CoNLL-U and back.
"""
