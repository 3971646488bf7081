"""The `wsparse` command, one module a subcommand. Start at `main`."""
