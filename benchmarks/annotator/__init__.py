"""The decisions that it takes to annotate a text: in the workbench, and in an ordinary editor."""
