"""`report.html`: one file that needs no script, font or network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2

from wsparse.files import write_atomically
from wsparse.reports.terminal import shown_columns
from wsparse.tables import Table

STYLE_SHEET = Path(__file__).with_name("report.css")


@dataclass(frozen=True)
class Drawing:
    """A captioned chart or tree."""

    caption: str
    svg: str  # markup made by this package, in which users' text is escaped already


@dataclass(frozen=True)
class Report:
    """The contents of `report.html`."""

    title: str
    notices: Sequence[str] = ()
    summary: Sequence[Table] = ()
    charts: Sequence[Drawing] = ()
    tables: Sequence[Table] = ()
    trees: Sequence[Drawing] = ()
    trees_note: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)


def render(report: Report) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    style = STYLE_SHEET.read_text(encoding="utf-8")
    return environment.from_string(template).render(
        report=report, style=style, shown_columns=shown_columns
    )


def write_report(path: Path, report: Report) -> None:
    write_atomically(path, render(report))
