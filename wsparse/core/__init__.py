"""What all models share: their protocol, stored form, beliefs about arcs, and decoding.

Start at `protocol`, and then read `beliefs`, which is what the stages of a model pass on.
"""
