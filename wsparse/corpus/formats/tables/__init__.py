"""Formats with a word a line: vertical files, Malt-TAB, CSV and other tables. Start at `reading`.

`layout` finds the separator and what each column holds, from its `headings` or else its `contents`.
`passages` cuts the rows into sentences.
"""
