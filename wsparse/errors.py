"""Errors that a user can fix. The command line prints them as one line, with no traceback."""

from os import PathLike


class WsparseError(Exception):
    """Bad input, config or environment, as opposed to a bug."""


class InputError(WsparseError):
    """An error in a user's input, with its file, line and column where they are known."""

    def __init__(
        self,
        cause: str,
        source: str | PathLike[str] = "",
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        self.cause, self.source, self.line, self.column = cause, str(source), line, column
        place = ":".join(str(part) for part in (source, line, column) if part)
        super().__init__(f"{place}: {cause}" if place else cause)


class ConfigError(WsparseError):
    """An option that is unknown or out of range."""


def require(holds: bool, cause: str) -> None:
    """Raise a `ConfigError` with the message `cause` unless `holds` is true."""
    if not holds:
        raise ConfigError(cause)


class Interrupted(KeyboardInterrupt):
    """Raised when a signal stops a run, after the run has saved a checkpoint."""

    def __init__(self, signal_number: int, folder: PathLike[str]) -> None:
        super().__init__(signal_number, folder)
        self.signal_number, self.folder = signal_number, folder
