"""Running a web application on a port, by default for this computer alone."""

import ipaddress
import socket

import uvicorn
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.types import ASGIApp

from wsparse.errors import WsparseError, require

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
_LAST_PORT = 65_535


def listener_on(host: str, port: int) -> socket.socket:
    """A socket that is listening. Port 0 takes any free one."""
    require(0 <= port <= _LAST_PORT, f"--port must be from 0 to {_LAST_PORT}")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:  # the latter for a name that cannot be encoded
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise WsparseError(f"cannot listen on {host}, port {port}: {cause}") from error
    # Its connections inherit this. Without it, each answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def is_loopback(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def url_of(listener: socket.socket) -> str:
    return f"http://{_host_of(listener)}:{listener.getsockname()[1]}"


def server_for(app: ASGIApp, listener: socket.socket) -> uvicorn.Server:
    """A server that is yet to be started with `run([listener])`.

    On loopback it answers only to loopback's names. Otherwise any web page could reach it, by
    pointing a name of its own at this computer (DNS rebinding).
    """
    if is_loopback(listener):
        names = [*_LOOPBACK_NAMES, _host_of(listener)]
        app = TrustedHostMiddleware(app, names, www_redirect=False)
    config = uvicorn.Config(app, log_config=None, access_log=False, lifespan="off", ws="none")
    return uvicorn.Server(config)


def _host_of(listener: socket.socket) -> str:
    host = listener.getsockname()[0]
    return f"[{host}]" if ":" in host else host
