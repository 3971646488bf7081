"""Splitting plain text into sentences, tokens and words. Start at `tokenizer`.

A text is cut into `atoms`, and each gap between two of them is decided: by Unicode's rules, by
those of its `orthography`, and by classifiers that have learnt from trees where to depart from both
(`gaps`). `clitics` then splits some tokens into several words, and `tokens` turns the result into
CoNLL-U and back.
"""
