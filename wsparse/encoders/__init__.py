"""Word vectors from a frozen Hugging Face encoder. Start at `encoder`.

`network` runs the encoder, and `cache` keeps what it gave, so that no sentence is encoded twice.
"""
