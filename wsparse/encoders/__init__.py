"""Word vectors from a frozen Hugging Face encoder. Start at `encoder`; `network` runs it."""
