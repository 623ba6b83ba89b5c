"""What tables share whichever way their ages run: named label columns, and value columns to stack."""

import re

import numpy as np

from natality.core.arrays import Array
from natality.core.keys import period_of, snake_case
from natality.inputs import words
from natality.inputs.files.cells import Cells, Column
from natality.inputs.files.numbers import read_numbers
from natality.inputs.tables.headers import Outline
from natality.inputs.tables.options import ReadOptions
from natality.inputs.tables.tidy import Tidy, repeated, stacked

CODES = re.compile(r"(^| )(id|code|codes|no|number|fips|iso\w*|nuts\w*)$")


def filled_down(column: Column) -> Column:
    """Blank cells repeat the label above, in a column that never writes the same label twice running."""
    blank = column.blank
    if not blank.any() or blank[0] or ((np.diff(column.codes) == 0) & ~blank[1:]).any():
        return column
    return column.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(column)))))


class Layout:
    """What the two directions share: stacking the value columns, and naming the label columns."""

    def __init__(
        self, cells: Cells, table: Outline, columns: dict[int, Column], lines: Array, options: ReadOptions
    ) -> None:
        self.cells, self.table, self.columns, self.lines, self.options = cells, table, columns, lines, options
        self.notes: list[str] = []

    def numbers(self, places: list[int]) -> list[Array]:
        columns, headings = ([self.columns[k] for k in places], [self.table.name(k) or str(k + 1) for k in places])
        return read_numbers(columns, headings, self.lines, self.cells, self.options.get("decimal"))

    def levels(self, places: list[int]) -> list[list[str]]:
        """The value columns' headings by level. An upper heading reaches right to the next one."""
        filled = []
        for depth, level in enumerate(self.table.levels):
            reach, texts = "", []
            for k in range(places[0], places[-1] + 1):
                reach = level[k] or (reach if depth + 1 < len(self.table.levels) else "")
                texts += [reach] * (k in places)
            filled.append(texts)
        return filled

    def labels(self, places: list[int], sections: Column | None, exact: bool = False) -> dict[str, Column]:
        labels: dict[str, Column] = {}
        for k in places:
            name = snake_case(self.table.name(k))
            column = self.columns[k]
            if not exact and not words.FLAGS.fullmatch(words.plain(name)):
                column = filled_down(column)
            if self.table.age is None and words.AGE.search(words.plain(name)):
                name = ""  # a corner such as "Year \ Age"
            _add(labels, name or name_for(column.labels, "series", self.table.name(k)), column)
        if sections is not None:
            labels["#section"] = sections
        return labels

    def stack(
        self, labels: dict[str, Column], age: Column, levels: list[list[str]], values: list[Array], kind: str
    ) -> Tidy:
        """One row per value cell, with each level of heading that varies as a further label."""
        rows, count = len(self.lines), len(values)
        labels = {name: repeated(column, count) for name, column in labels.items()}
        tidy = Tidy(
            labels,
            age,
            {"value": np.concatenate(values) if count > 1 else values[0]},
            np.tile(self.lines, count) if count > 1 else self.lines,
            kind,
            notes=self.notes,
        )
        corner = " ".join(
            [*(level[k] for level in self.table.levels for k in self.columns if k < 2), *self.table.titles[:1]]
        )
        for headings in levels:
            tidy.headings += dict.fromkeys(headings)
            level = _years_alone(headings)
            distinct = list(dict.fromkeys(level))
            if len(distinct) > 1 or name_for(distinct, ""):
                _add(labels, "#" + name_for(distinct, "series", corner), stacked(level, rows))
        return tidy


def name_for(labels: list[str], otherwise: str, heading: str = "") -> str:
    """A name for a key that has none, from what it holds."""
    periods = [period_of(label) for label in labels[:500] if label]
    if periods and all(periods):
        if words.COHORT.search(words.plain(heading)):
            return "cohort"
        return "year" if all(period and period[0] == period[1] for period in periods) else "period"
    return otherwise


def _add(labels: dict[str, Column], name: str, column: Column) -> None:
    if name in labels and labels[name].labels == column.labels and (labels[name].codes == column.codes).all():
        return
    free = next(each for k in range(1, 10**6) if (each := name if k == 1 else f"{name}_{k}") not in labels)
    labels[free] = column


def _years_alone(headings: list[str]) -> list[str]:
    """``Rate 2020, Rate 2021`` as ``2020, 2021``."""
    parts = [re.fullmatch(r"(.*?)(?<!\d)((?:1[89]|2[01])\d\d(?:[-–]\d{4})?)(\D*)", heading) for heading in headings]
    years = [part[2] for part in parts if part and parts[0] and (part[1], part[3]) == (parts[0][1], parts[0][3])]
    return years if len(years) == len(headings) and len(set(years)) > 1 else headings
