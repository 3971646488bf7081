"""Giving tags to text that has none. Start at `udpipe`."""
