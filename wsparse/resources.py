"""The locations of the bundled configs and rules, and a hash of the package's code."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE.parent if (_PACKAGE.parent / "conf" / "lang").is_dir() else _PACKAGE / "_bundled"

CONF_FOLDER = _ROOT / "conf"
RULES_FOLDER = _ROOT / "rules"


@cache
def code_digest(subpackage: str = "") -> str:
    """Return a hash of the source code, so that a change to it invalidates cached results."""
    files = (file for kind in ("*.py", "*.lark") for file in (_PACKAGE / subpackage).rglob(kind))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()
