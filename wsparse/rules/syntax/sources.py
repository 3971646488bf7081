"""Where rules come from: files, bundled names, Python modules, or a saved model."""

import runpy
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from wsparse.corpus.formats.encoding import read_text
from wsparse.errors import InputError
from wsparse.resources import RULES_FOLDER
from wsparse.rules.python_rules import PythonRule

SUFFIX = ".rules"


@dataclass
class Source:
    """A rule file with all that it includes, or a group of Python rules."""

    name: str
    text: str = ""
    functions: tuple[PythonRule, ...] = ()
    includes: dict[str, "Source"] = field(default_factory=dict)
    # Where includes are looked for. A stored source has none: it never reads a file.
    folder: Path | None = None

    def included(self, name: str) -> "Source":
        if name not in self.includes:
            if self.folder is None:
                raise InputError(f"the stored rules lack their include {name}", self.name)
            self.includes[name] = read_source(name, self.folder)
        return self.includes[name]

    def to_stored(self) -> dict[str, Any]:
        return {
            "name": Path(self.name).name,
            "text": self.text,
            "functions": [[rule.name, list(rule.labels)] for rule in self.functions],
            "includes": {name: source.to_stored() for name, source in self.includes.items()},
        }

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any], known: Mapping[str, PythonRule]) -> Self:
        for name, labels in stored["functions"]:
            if name not in known or list(known[name].labels) != labels:
                cause = (
                    f"the model needs the Python rule {name}, with the labels {', '.join(labels)}. "
                    "A model holds no code: give the rules again (--rules, or rules= in Python)"
                )
                raise InputError(cause, stored["name"])
        functions = tuple(known[name] for name, _ in stored["functions"])
        includes = {name: cls.from_stored(each, known) for name, each in stored["includes"].items()}
        return cls(stored["name"], stored["text"], functions, dict(includes))


def bundled_names() -> list[str]:
    return sorted(path.stem for path in RULES_FOLDER.glob(f"*{SUFFIX}"))


def rule_file(name: str | Path, folder: Path = Path()) -> Path:
    """The file relative to `folder`, or else the one that is bundled under `name`."""
    if (path := folder / Path(name).expanduser()).is_file():
        return path
    if name not in bundled_names():
        raise InputError(f"no such rule file; bundled: {', '.join(bundled_names())}", path)
    return RULES_FOLDER / f"{name}{SUFFIX}"


def read_source(name: str | Path, folder: Path = Path()) -> Source:
    """The rules in the `rule_file` of that name."""
    path = rule_file(name, folder)
    if path.suffix == ".py":
        return Source(str(path), functions=_functions_in(path))
    return Source(str(path), read_text(path), folder=path.parent)


def _functions_in(path: Path) -> tuple[PythonRule, ...]:
    try:
        names: dict[str, Callable] = runpy.run_path(str(path))
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
        line = frames[-1].lineno if frames else getattr(error, "lineno", None)
        raise InputError(f"{type(error).__name__}: {error}", path, line) from error
    functions = tuple(value for value in names.values() if isinstance(value, PythonRule))
    if not functions:
        raise InputError("no function here is marked with @wsparse.python_rule(...)", path)
    return functions
