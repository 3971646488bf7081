"""Reading and writing files. Start at `reading`.

It opens `sources` and their `archives`, has `encoding` turn bytes into lines, and has `detection`
choose a reader: `conllu`, `tables`, `tagged`, `glossed`, `streams` or `brackets`. A reader tells
the user through `notices` of whatever it leaves out, changes or guesses.
"""
