"""From the text of a rule file to `terms`. Start at `syntax.lark`, and then read `statements`."""
