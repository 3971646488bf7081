"""`wsparse annotate`: correct a text's trees in the browser, while the parser learns from them."""

import argparse
import logging
import socket
import threading
import webbrowser
from contextlib import closing, suppress

from wsparse.cli.options import Commands, add_reading_options, reading_options
from wsparse.corpus.formats.sources import check_exists
from wsparse.errors import WsparseError

_HOST, _USUAL_PORT = "127.0.0.1", 8002

log = logging.getLogger(__name__)


def add_command(commands: Commands) -> None:
    parser = commands.add_parser("annotate", help="build a treebank from a text, in the browser")
    parser.add_argument(
        "file", metavar="FILE", nargs="+", help="the text, with or without tags; or a project"
    )
    parser.add_argument(
        "--project", metavar="DIR", help="the folder for your work; story.wsparse for story.txt"
    )
    parser.add_argument(
        "--port", type=int, metavar="N", help=f"by default {_USUAL_PORT}, or any that is free"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")
    parser.add_argument("--lexicon", metavar="FILE", help="a word list or dictionary to add")
    parser.add_argument("--labeled", metavar="FILE", help="corrected trees to add, as your own")
    parser.add_argument("--encoder", metavar="NAME", help="as in model.encoder; it is remembered")
    add_reading_options(parser, tagger=False)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from wsparse.server import listening

    check_exists([*options.file, *filter(None, (options.lexicon, options.labeled))])
    with _listener(options.port) as listener:
        import torch

        from wsparse.server.workbench.importing import Sources, project_for
        from wsparse.server.workbench.routes import application
        from wsparse.server.workbench.workbench import Workbench

        torch.set_num_threads(1)  # one sentence gains nothing from more, and training needs them
        reading = reading_options(options)
        del reading["tagger"]
        sources = Sources(options.file, options.lexicon, options.labeled, reading)
        with project_for(sources, options.project) as project:
            if options.encoder is not None:
                project.describe(encoder=options.encoder or None)
            project.announce(url := listening.url_of(listener))
            with closing(Workbench(project)) as bench, suppress(KeyboardInterrupt):
                log.info(
                    "the workbench is at %s, and saves to %s; Ctrl-C stops it", url, project.folder
                )
                if not options.no_browser:  # a browser in the terminal would block
                    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
                listening.server_for(application(bench), listener).run([listener])


def _listener(port: int | None) -> socket.socket:
    """The usual port comes first, so that a page that is still open finds the workbench again."""
    from wsparse.server.listening import listener_on

    if port is None:
        with suppress(WsparseError):
            return listener_on(_HOST, _USUAL_PORT)
    return listener_on(_HOST, port or 0)
