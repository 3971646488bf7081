"""Messages for the user: one line each, on standard error."""

import logging
import sys


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        print(f"wsparse: {kind}{self.format(record)}", file=sys.stderr)


def show_messages() -> None:
    logger = logging.getLogger("wsparse")
    logger.handlers, logger.disabled = [_Handler()], False
    logger.setLevel(logging.INFO)
