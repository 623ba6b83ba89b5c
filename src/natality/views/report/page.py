"""Setting the sections as one HTML page. The template escapes all text, and figures are embedded images."""

import base64
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from natality._version import __version__
from natality.core.analysis import Analysis
from natality.core.arrays import frame_ids
from natality.core.keys import telling
from natality.core.notes import Caution
from natality.errors import printable
from natality.methods.fitting.tables import parameter_table
from natality.views.display import by_need, readable, texts
from natality.views.plots.catalogue import KINDS, panel_svg
from natality.views.plots.panels import sample
from natality.views.report.findings import FEW
from natality.views.report.sections import Section, section_of

_PANELS, _ROWS, _COLUMNS = 6, 24, 10
_ALL_PANELS = 8  # so few are all shown


def _figure(section: Section, kind: str, caption: str) -> dict[str, Any] | None:
    panels = KINDS[section.result.kind][kind](section.result)
    if not panels:
        return None
    shown = sample(panels, len(panels) if len(panels) <= _ALL_PANELS else _PANELS)
    images = [
        {"data": base64.b64encode(panel_svg(panel)).decode(), "text": f"{panel.title} {caption}".strip()}
        for panel in shown
    ]
    part = f" Showing {len(shown)} of {len(panels):,} panels." if len(shown) < len(panels) else ""
    return {"images": images, "caption": caption + part}


def _rows(section: Section, name: str) -> pd.DataFrame:
    """A table without the fits that lost, where those would swamp it."""
    result = section.result
    if result.kind == "fit" and name == "parameters":
        return parameter_table(result.detail, result.detail.place == 0)
    table = result.tables[name]
    return table[(table["rank"].fillna(1) == 1).to_numpy()] if "rank" in table and len(result.keys) > FEW else table


def _table(section: Section, name: str, caption: str) -> dict[str, Any]:
    table = _rows(section, name)
    keys = [] if name == "wins" else list(table.columns[: section.result.keys.shape[1]])
    shown = table
    ids = frame_ids(table[keys])
    if len(table) > 1.5 * _ROWS and ids.max() > FEW:
        # Whole populations, evenly spread.
        count = max(2, _ROWS * (ids.max() + 1) // len(table))
        shown = table[np.isin(ids, np.linspace(0, ids.max(), count).round())]
        caption += f" Showing {len(shown)} of {len(table):,} rows; the commands give them all."
    needless = set(keys) - set(telling(table[keys]))
    shown = readable(shown.drop(columns=list(needless)))
    kept = {*keys, *by_need([column for column in shown if column not in keys])[:_COLUMNS]}
    columns = [column for column in shown if column in kept]
    return {
        "caption": caption,
        "columns": [{"name": column, "number": pd.api.types.is_numeric_dtype(shown[column])} for column in columns],
        "rows": list(zip(*(texts(shown[column]) for column in columns), strict=True)),
    }


def environment() -> jinja2.Environment:
    """Finds ``style.css`` and ``macros.html``, and escapes all text. Another page can extend its loader."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def _part(section: Section) -> dict[str, Any]:
    return {
        "title": section.title,
        "method": section.method,
        "figures": list(filter(None, (_figure(section, *item) for item in section.figures.items()))),
        "tables": [_table(section, *item) for item in section.tables.items()],
    }


def fragment(analysis: Analysis) -> str:
    """One analysis of any kind as HTML, for a page that has ``style.css`` and allows ``data:`` images."""
    section = section_of(analysis)
    return (
        environment()
        .get_template("fragment.html")
        .render(
            findings=[printable(finding) for finding in section.findings],
            section=_part(section),
            warnings=[note for note in analysis.notes if isinstance(note, Caution)],
        )
    )


def render(name: str, sections: Sequence[Section], notes: Sequence[str], command: str) -> str:
    template = environment().get_template("page.html")
    said = list(dict.fromkeys([*notes, *(note for section in sections for note in section.result.notes)]))
    parts = [_part(section) for section in sections]
    return template.render(
        name=printable(name),
        findings=[printable(finding) for section in sections for finding in section.findings],
        sections=parts,
        warnings=[note for note in said if isinstance(note, Caution)],
        inferred=[note for note in said if not isinstance(note, Caution)],
        sources=sorted({source for section in sections for source in section.sources}),
        command=printable(command),
        version=__version__,
    )
