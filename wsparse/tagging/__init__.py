"""Tokenizing and tagging text that has no tags. Start at `untagged`, which is a stage of a run.

`tokenizer` splits plain text. `tagger` is a CRF over `features`, which `learning` trains on trees,
single tags and a `lexicon`. It may start from the `pretrained` taggers: `glosses`, `encoder_head`.
`annotator` joins and stores the tokenizer and the tagger, and `udpipe` can replace them.
"""
