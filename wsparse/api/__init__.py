"""The public functions and classes, which `wsparse` exports. Start at `train`."""
