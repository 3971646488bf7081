"""Serving a parser over HTTP. Start at `udpipe`, which speaks the protocol of UDPipe's server.

`udpipe_formats` reads and writes that protocol's texts, and `listening` runs an application.
"""
