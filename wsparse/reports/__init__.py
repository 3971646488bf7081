"""Trees, tables and curves drawn for people, in the terminal and in HTML."""
