# Chunks, and spanning-tree EM between their heads. docs/mst_em.md explains the model.
name: mst_em

iterations: 20  # at most; EM stops once the KL divergence between two models stops falling
tolerance: 0.001  # or falls below this
start: uniform  # all trees that the constraints allow; or ncmi, random
start_trees: 5  # the best spanning trees that an ncmi start counts
constraints: always  # or start, never
e_step: matrix_tree  # all trees; or best_trees: the best for each allowed root
# signed: P(head, side, distance | dependent); unsigned: the same without the side;
# given: P(head | dependent, distance)
distance: signed
markers: true  # a chunk's adposition, or else its case, is part of its tag
alpha: 0.01  # added to every count
anchor: 3.0  # the starting counts are added this many times, which keeps EM from drifting
decode: marginals  # or best_tree
sentence_score: all_trees  # what log_score sums over; or best_trees: the best for each root
