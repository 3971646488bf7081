"""Tree algorithms: tensors in, tensors out. Arcs are `[head, dependent]`; node 0 is the root."""
