"""What the linear parser knows of an arc. Start at `templates`, which lists the features."""
