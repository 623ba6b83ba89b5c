"""Eurostat's TSV and SDMX-CSV downloads."""

import re

import numpy as np

from natality.core.keys import period_of
from natality.errors import InputError
from natality.inputs.files.cells import Cells, Column
from natality.inputs.files.numbers import read_numbers
from natality.inputs.tables.tidy import Tidy, repeated, stacked

_ABOUT = {"dataflow", "last update", "structure", "structure_id", "structure_name", "obs_flag", "conf_status"}
_LABELLED = {"Y_GE50": "Y50-54", "50 years or over": "Y50-54"}


def read_eurostat(cells: Cells, decimal: str | None) -> Tidy | None:
    """The table of a Eurostat file, or None if this is not one."""
    head = cells.rows(slice(30))
    marked = (k for k, row in enumerate(head) if re.search(r"(?i)\\time|\bobs_value\b", " ".join(row)))
    header = head[at := next(marked, 0)]
    corner = next((k for k, name in enumerate(header) if re.search(r"\\time", name, re.IGNORECASE)), None)
    lower = [name.lower() for name in header]
    sdmx = {"time_period", "obs_value", "geo"} <= set(lower)
    if (corner is None and not sdmx) or not len(rows := np.flatnonzero(cells.filled[at + 1 :] > 1) + at + 1):
        return None
    labels: dict[str, Column] = {}
    if corner is not None:
        years = [k for k, name in enumerate(header) if period_of(name)]
        for k in (k for k in range(corner + 1) if k not in years):
            names, column = lower[k].split("\\")[0].split(","), cells.columns[k].take(rows)
            parts = [[*label.split(","), *[""] * len(names)] for label in column.labels]
            labels |= {name: column.relabel(part[j] for part in parts) for j, name in enumerate(names)}
        labels = {name: repeated(column, len(years)) for name, column in labels.items()}
        labels["year"] = stacked([header[k] for k in years], len(rows))
    else:
        years = [lower.index("obs_value")]
        # With labels, each code's column is followed by one of words.
        codes = [k for k, name in enumerate(header) if name.islower() and lower[k] not in _ABOUT]
        labels = {lower[k]: cells.columns[k].take(rows) for k in codes if lower[k] not in ("obs_value", "time_period")}
        labels["year"] = cells.columns[lower.index("time_period")].take(rows)
        labels = {
            name: column.relabel(re.sub(r"^(\w[\w-]*):.*", r"\1", text) for text in column.labels)
            for name, column in labels.items()
        }
    if "age" not in labels or not years:
        if "geo" in labels and corner is not None:
            raise InputError("is a Eurostat table without ages. Download demo_frate instead.")
        return None
    lines = cells.lines[rows]
    numbers = read_numbers(
        [cells.columns[k].take(rows) for k in years], [header[k] for k in years], lines, cells, decimal
    )
    return _table(labels, np.concatenate(numbers), np.tile(lines, len(years)))


def _table(labels: dict[str, Column], values: np.ndarray, lines: np.ndarray) -> Tidy:
    age = labels.pop("age")
    reached: np.ndarray | bool = False
    if "agedef" in labels:
        reached = labels["agedef"].test(lambda text: "reach" in text.lower())
    for name in ("freq", "unit", "agedef"):
        if name in labels and len(labels[name].texts) == 1:
            del labels[name]
    if "ord_brth" in labels:
        labels["order"] = labels.pop("ord_brth")
    age = age.relabel(_LABELLED.get(label, label) for label in age.labels)
    tidy = Tidy(labels, age, {"value": values}, lines, "Eurostat", exact=True, reached=reached, sparse=True)
    if "Y50-54" in age.labels:
        tidy.notes.append("The open group from 50 is read as 50-54, as in Eurostat's totals.")
    return tidy
