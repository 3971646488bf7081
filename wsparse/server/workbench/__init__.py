"""The workbench of `wsparse annotate`: a page for correcting trees, while the parser learns.

From the files up: `editing` changes a sentence, `treebank` and `word_list` hold the user's work,
and `project` keeps them in a folder. `drafts` parses around that work, and `learner` trains on it.
`operations/` has what the page can ask for, which `routes` serves to the page in `static/`.
"""
