"""Reading and writing files. Start at `reading`.

It opens `sources`, has `encoding` turn bytes into lines, and has `detection` choose a reader.
"""
