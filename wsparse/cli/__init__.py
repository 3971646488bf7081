"""The `wsparse` command, one module a subcommand."""
