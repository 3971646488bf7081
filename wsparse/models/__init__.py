"""The parsers, behind the protocol in `wsparse.models.base`."""
