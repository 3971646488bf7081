"""Reading and writing files. Start at `reading`.

It opens `sources` and their `archives`, has `encoding` turn bytes into lines, and has `detection`
choose a reader: `conllu`, `tables`, `tagged`, `glossed`, `transcripts`, `streams`, `brackets` or
`plain_text`. A reader tells the user through `notices` of what it leaves out, changes or guesses.
"""
