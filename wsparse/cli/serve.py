"""`wsparse serve`: answer requests in the protocol of UDPipe's REST server."""

import argparse
import logging
from pathlib import Path

from wsparse.cli.options import Commands, add_hardware_options
from wsparse.core.model_folder import model_folder
from wsparse.errors import require

log = logging.getLogger(__name__)


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("serve", help="serve trained models as UDPipe's server does")
    parser.add_argument(
        "run_dirs", metavar="RUN_DIR", nargs="+", help="finished runs; the first is the default"
    )
    parser.add_argument("--host", default="127.0.0.1", help="by default, this computer alone")
    parser.add_argument("--port", type=int, default=8001, help="0 takes any free port")
    add_hardware_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from wsparse.server import listening

    folders = {
        Path(each).expanduser().resolve().name: model_folder(each) for each in options.run_dirs
    }
    require(
        len(folders) == len(options.run_dirs),
        "a model is named after its folder: two have one name",
    )
    with listening.listener_on(options.host, options.port) as listener:
        from wsparse.server.udpipe import Served, application

        models = {x: Served.load(folders[x], options.device, options.kernels) for x in folders}
        if not listening.is_loopback(listener):
            log.warning("anyone who can reach this computer can use the server: it has no password")
        log.info("serving %s at %s; Ctrl-C stops it", ", ".join(models), listening.url_of(listener))
        listening.server_for(application(models), listener).run([listener])
