"""The long form that every layout is turned into."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from natality.core.arrays import Array
from natality.inputs.files.columns import Column, end_to_end
from natality.inputs.tables.layout.model import AGE


@dataclass(frozen=True)
class Tidy:
    """Rows of labels by dimension, and of figures by measure."""

    labels: dict[str, Column]
    values: dict[str, Array]
    lines: Array  # each row's number in the file
    width: Array | None = None
    measure: Array | None = None  # where each row has one measure only, a code for it
    notes: list[str] = field(default_factory=list)

    @property
    def age(self) -> Column:
        return self.labels[AGE]

    @property
    def keys(self) -> dict[str, Column]:
        return {name: column for name, column in self.labels.items() if not name.startswith("#")}

    def take(self, rows: Array) -> "Tidy":
        return replace(
            self,
            labels={name: column.take(rows) for name, column in self.labels.items()},
            values={name: values[rows] for name, values in self.values.items()},
            lines=self.lines[rows],
            width=None if self.width is None else self.width[rows],
            measure=None if self.measure is None else self.measure[rows],
        )

    def noting(self, note: str) -> "Tidy":
        return replace(self, notes=[*self.notes, note])


def constant(label: str, rows: int) -> Column:
    return Column.of([label]).stretched(rows)


def stacked(parts: Sequence[Tidy]) -> Tidy:
    """One table after another. What a part lacks is blank or missing there."""
    if len(parts) == 1:
        return parts[0]

    def joined(arrays: list[Array | None], absent: float) -> Array:
        filled = [
            np.full(len(part.lines), absent) if each is None else each for part, each in zip(parts, arrays, strict=True)
        ]
        return np.concatenate(filled)

    labels = {
        name: end_to_end(
            [part.labels[name] if name in part.labels else constant("", len(part.lines)) for part in parts]
        )
        for name in dict.fromkeys(name for part in parts for name in part.labels)
    }
    measures = list(dict.fromkeys(name for part in parts for name in part.values))
    values = {name: joined([part.values.get(name) for part in parts], np.nan) for name in measures}
    # Tables of different measures may have the same labels, and are not repeats of each other.
    codes = [np.full(len(part.lines), measures.index(next(iter(part.values)))) for part in parts]
    return Tidy(
        labels,
        values,
        np.concatenate([part.lines for part in parts]),
        joined([part.width for part in parts], np.nan) if all(part.width is not None for part in parts) else None,
        np.concatenate(codes) if len(measures) > 1 else None,
        [note for part in parts for note in part.notes],
    )
