"""Tables: vertical files, Malt-TAB, CSV and TSV. Start at `reading`, for those with a word a row.

`layout` finds the separator and what each column holds, from its `headings` or else its `contents`.
`passages` cuts the rows into sentences. `sentence_rows` reads tables with a sentence a row, and
`word_lists` those that give words their possible tags.
"""
