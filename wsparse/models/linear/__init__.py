"""A labelled, arc-factored linear parser, which learns from trees or from another's beliefs."""
