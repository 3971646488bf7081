"""The `experiment=` presets beside their papers and their controls. Start at `__main__`."""
