"""Serving a parser over HTTP: to people in `workbench`, and to other programs in `udpipe`.

`udpipe_formats` reads and writes the texts of UDPipe's protocol, and `listening` runs either.
"""
