"""Trees, tables and curves drawn for people. Start at `terminal`, or at `html`."""
