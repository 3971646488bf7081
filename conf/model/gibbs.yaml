# Rules plus collapsed Gibbs sampling. docs/gibbs.md explains the model.
name: gibbs

# With the cross-lingual prior, model=transfer runs instead, and only these three keys apply.
prior: auto  # or true, false. auto: for lang=universal and te, if tags and labels are those of UD
prior_weights: null  # a file of weights, in place of the shipped ones
encoder: null  # a Hugging Face encoder or its folder, whose word vectors the tagger and the parser use

iterations: 50  # sweeps over the text
alpha: 0.1  # Dirichlet pseudo-count for a head's dependents
frame_alpha: 0.1  # Dirichlet pseudo-count for a head's frames
strength: 0.5  # how much the text's counts weigh against the rules' weights; 0 ignores them

frequent_above: 50  # words that occur more often get counts of their own; others share their tag's
word_features: [Case, VerbForm]  # FEATS that split a tag, so that each case has its own counts
marker_labels: []  # with [case], a noun is counted under its preposition and its own tag
context: [label, side]  # what a dependent is conditioned on, besides its head
frame_labels: [nsubj, obj, iobj, ccomp, xcomp, cop, det, case]
frame_length: 3  # a frame lists a head's first dependents with these labels, up to so many

rule_weights: true  # false gives every match the same weight
distance_power: 1.0  # an arc's length penalty is 1 / length ** distance_power
fallback_penalty: 8.0  # in nats, for an arc that no rule offers
condition_penalty: 6.0  # for an arc whose rule's conditions fail
crossing_penalty: 4.0  # for each pair of crossing arcs

start: proposal  # or random_order
start_temperature: 1.0  # above 1, anneal down to 1 over the first half of the sweeps
blocks: 16  # the least number of blocks a sweep; at the number of sentences the sampler is exact
local_moves: 2  # one-word changes proposed a sentence after each whole tree
exact_search: 0  # list all trees of a sentence whose arcs combine in at most this many ways

decode: marginals  # or best_sample, last_sample
parse_samples: 30  # samples a sentence when parsing

student: true  # under decode=marginals, distil the sampler's marginals into a linear parser
punctuation: true  # false hides it from the rules and the model; the output still attaches it
