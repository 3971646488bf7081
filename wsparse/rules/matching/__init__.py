"""Finding a rule's matches in a whole text at once. Start at `matcher`, and then read `arcs`."""
