"""Giving words and tags to text that has none. Start at `annotator`.

`tokenizer` splits plain text. `tagger` is a CRF over `features`, which `learning` teaches from
trees, single tags and a `lexicon`. `udpipe` puts a UDPipe 1 model in the place of both.
"""
