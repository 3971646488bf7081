"""Tokenizing and tagging text that has no tags. Start at `untagged`, which is a stage of a run.

`tokenizer` splits plain text. `tagger` is a CRF over `features`, which `learning` trains on trees,
single tags and a `lexicon`. `annotator` joins and stores the two, and `udpipe` can replace them.
"""
