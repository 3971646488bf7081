"""Checks of rules against a text. Start at `coverage`, which is `wsparse rules check`."""
