"""A downloader for pooch that retries after a busy server or a dropped connection.

It is apart from `catalog` so that pooch and requests are imported only for a download.
"""

import logging
import time
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path

import pooch
from requests import RequestException, exceptions

from wsparse.progress import can_redraw

PAUSES = (1.0, 2.0, 4.0, 8.0, 16.0)  # seconds before each further try, unless the server asks more
LONGEST_PAUSE = 120.0
_TIMEOUT_SECONDS = 60
_TRANSIENT_STATUSES = {
    HTTPStatus.REQUEST_TIMEOUT,
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.INTERNAL_SERVER_ERROR,
    HTTPStatus.BAD_GATEWAY,
    HTTPStatus.SERVICE_UNAVAILABLE,
    HTTPStatus.GATEWAY_TIMEOUT,
}
_LOST_CONNECTION = (exceptions.ConnectionError, exceptions.ChunkedEncodingError, exceptions.Timeout)

log = logging.getLogger(__name__)


def download(url: str, path: str, _: object = None) -> None:
    Path(path).unlink()  # pooch made it for its owner alone; a new file follows the umask
    attempt = pooch.HTTPDownloader(progressbar=can_redraw(), timeout=_TIMEOUT_SECONDS)
    for pause in PAUSES:
        try:
            attempt(url, path, None)
            return
        except RequestException as error:
            answer = error.response
            if answer is not None and answer.status_code in _TRANSIENT_STATUSES:
                cause = f"the server answered {answer.status_code}"
                asked = _seconds_asked(answer.headers.get("Retry-After", ""))
            elif isinstance(error, _LOST_CONNECTION) and not isinstance(error, exceptions.SSLError):
                cause, asked = "the connection failed", 0.0
            else:
                raise
        seconds = min(max(pause, asked), LONGEST_PAUSE)
        log.warning("%s; trying again in %.0f s", cause, seconds)
        time.sleep(seconds)
    attempt(url, path, None)


def _seconds_asked(retry_after: str) -> float:
    """The seconds to wait according to a Retry-After header, which holds a number or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    except ValueError:
        return 0.0
