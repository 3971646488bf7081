"""The `wsparse` command, with one module for each subcommand. Start at `main`."""
