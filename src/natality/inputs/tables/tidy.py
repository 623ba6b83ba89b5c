"""The tidy table that every layout is turned into: one row per number."""

from dataclasses import dataclass, field, replace

import numpy as np

from natality.core.arrays import Array
from natality.inputs.files.cells import Column


@dataclass
class Tidy:
    """Rows of labels, an age and one or more measures. A measure that the file does not name is ``value``."""

    labels: dict[str, Column]
    age: Column
    values: dict[str, Array]
    lines: Array
    layout: str
    headings: list[str] = field(default_factory=list)  # the value columns' headings
    titles: list[str] = field(default_factory=list)  # text around the table
    notes: list[str] = field(default_factory=list)
    width: Array | None = None
    measure: Array | None = None  # where each row has one measure only, a code for it
    by_parity: bool = False  # the orders were given as parities, from 0
    definition: str = "completed years"
    exact: bool = False  # every label is a key, and needs no judging
    sparse: bool = False  # the layout has cells for schedules that do not exist
    reached: Array | bool = False

    def take(self, rows: Array) -> "Tidy":
        return replace(
            self,
            labels={name: column.take(rows) for name, column in self.labels.items()},
            age=self.age.take(rows),
            values={name: values[rows] for name, values in self.values.items()},
            lines=self.lines[rows],
            width=None if self.width is None else self.width[rows],
            measure=None if self.measure is None else self.measure[rows],
            reached=self.reached[rows] if isinstance(self.reached, np.ndarray) else self.reached,
        )


def repeated(column: Column, times: int) -> Column:
    """A column once for each of the value columns that are stacked."""
    return column if times == 1 else Column(np.tile(column.codes, times), column.texts)


def stacked(labels: list[str], rows: int) -> Column:
    """The value columns' headings, each for all of its rows."""
    column = Column.of(labels)
    return Column(np.repeat(column.codes, rows), column.texts)
