import logging

import pytest


@pytest.fixture
def messages(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("wsparse"), "propagate", True)
    caplog.set_level(logging.INFO, "wsparse")
    return caplog
