# The cross-lingual prior parses, and your rules and trees correct it. docs/prior.md explains the model.
name: transfer

prior_weights: null  # a file of weights, in place of the shipped ones
encoder: null  # a Hugging Face encoder or its folder, whose word vectors the tagger and the parser use
valid_trees: true  # repair the parses that break the guidelines of Universal Dependencies
