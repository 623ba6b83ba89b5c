"""Lexis triangles: a year's figures at one age, divided between the two cohorts that have it."""

from dataclasses import replace

import numpy as np

from natality.core.arrays import Array
from natality.core.keys import TRIANGLE
from natality.inputs.files.columns import Column
from natality.inputs.tables.applying.tidy import Tidy
from natality.inputs.tables.layout.model import AGE

_COUNTS = {"births", "exposure"}


def _whole_numbers(column: Column) -> Array:
    return np.array([float(label) if label.isdecimal() else np.nan for label in column.labels])[column.codes]


def with_triangles(tidy: Tidy) -> Tidy:
    """Where each year and age has two cohorts, the key ``cohort`` gives way to the triangle, lower or upper."""
    if not {"year", "cohort"} <= set(tidy.labels):
        return tidy
    year, cohort, age = (_whole_numbers(tidy.labels[name]) for name in ("year", "cohort", AGE))
    upper = year - cohort - age
    if set(np.unique(upper[~np.isnan(upper)])) != {0, 1}:
        return tidy
    # An open age is not divided, so both triangles have its rate and half of its counts.
    whole = np.isnan(upper)
    rows = np.repeat(np.arange(len(upper)), 1 + whole)
    side = np.where(whole[rows], np.diff(rows, prepend=-1) == 0, upper[rows])
    tidy = tidy.take(rows)
    labels = {name: column for name, column in tidy.labels.items() if name != "cohort"}
    labels[TRIANGLE] = Column.of(np.where(side == 1, "upper", "lower").tolist())
    values = {name: each / (1 + whole[rows]) if name in _COUNTS else each for name, each in tidy.values.items()}
    return replace(tidy, labels=labels, values=values)
