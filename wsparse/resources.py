"""Where the bundled `conf/` and `rules/` folders are, in a checkout or in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE.parent if (_PACKAGE.parent / "conf" / "lang").is_dir() else _PACKAGE / "_bundled"

CONF_FOLDER = _ROOT / "conf"
RULES_FOLDER = _ROOT / "rules"
