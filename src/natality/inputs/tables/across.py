"""Tables with a column for each age."""

import re
from collections import Counter

import numpy as np

from natality.core.arrays import Array
from natality.core.keys import period_of
from natality.errors import InputError, listing
from natality.inputs import words
from natality.inputs.files.cells import Column
from natality.inputs.files.numbers import holds_nothing, holds_numbers
from natality.inputs.tables.ages import parse_age
from natality.inputs.tables.layout import CODES, Layout, name_for
from natality.inputs.tables.measures import words_beside
from natality.inputs.tables.tidy import Tidy, stacked


class AgesAcross(Layout):
    def tidy(self, sections: Column | None) -> Tidy:
        counts = [sum(parse_age(cell) is not None for cell in level) for level in self.table.levels]
        depth = int(np.argmax(counts))
        level = self.table.levels[depth]
        aged = [
            k
            for k in self.columns
            if parse_age(level[k])
            and (holds_numbers(self.columns[k]) or holds_nothing(self.columns[k]) or len(self.lines) < 3)
        ]
        aged = self._without_strays(aged, level)
        if not aged:
            raise InputError("has ages across but no numbers under them. Check the file, or give --header-row.")
        last = max(self.columns) if depth + 1 < len(counts) else aged[-1]
        places = [
            k for k in self.columns if k in aged or (aged[0] < k <= last and not level[k] and depth + 1 < len(counts))
        ]
        others = [k for k in self.columns if k not in places]
        totals = [k for k in others if self._is_summary(k, aged[0])]
        if totals:
            self.notes.append(
                f"Set aside the columns {listing(repr(' '.join(self.table.name(k).split())) for k in totals)}."
            )
        labels = self.labels([k for k in others if k not in totals], sections)
        levels, values = self.levels(places), self.numbers(places)
        if self._ends_in_sum(labels, values):
            self.notes.append(f"Set aside row {self.lines[-1]}, which is the sum of the others.")
            self.lines, values = self.lines[:-1], [each[:-1] for each in values]
            labels = {_renamed(name, column := each.take(slice(-1))): column for name, each in labels.items()}
        ages = levels[depth]
        rests = [age.rest if (age := parse_age(label)) else "" for label in ages]
        # Words beside the age may name a measure or a population; words used once only spell an open group.
        used = Counter(rests)
        worded = len(set(ages)) > len({(age.low, age.high) for label in ages if (age := parse_age(label))})
        levels[depth] = [words_beside(label) if worded else max(used, key=lambda rest: used[rest]) for label in ages]
        tidy = self.stack(labels, stacked(ages, len(self.lines)), levels, values, "ages across")
        tidy.headings += ages
        tidy.sparse = True
        return tidy

    def _ends_in_sum(self, labels: dict[str, Column], values: list[Array]) -> bool:
        """Rates of different populations do not add up, though those of birth orders do."""
        last = [words.plain(column[len(column) - 1]) for column in labels.values()]
        if len(self.lines) < 3 or not any(map(words.TOTAL.fullmatch, last)):
            return False
        ordered = any(words.speaks_of_order(text) for name, column in labels.items() for text in (name, column[0]))
        return not ordered and all(np.isclose(np.nansum(each[:-1]), each[-1], rtol=1e-3) for each in values)

    def _without_strays(self, aged: list[int], level: list[str]) -> list[int]:
        """Leave out a heading such as ``NUTS 2``, whose number is no age."""
        return [k for k in aged if (age := parse_age(level[k])) and (age.low >= 10 or not age.bare or not age.rest)]

    def _is_summary(self, k: int, first: int) -> bool:
        """Whether a column beside the ages holds figures, such as a total, rather than labels."""
        column, heading = self.columns[k], words.plain(self.table.name(k))
        if not holds_numbers(column) or all(period_of(label) for label in column.labels[:50] if label):
            return False
        fractions = any(re.search(r"\d[.,]\d", label) for label in column.labels[:200])
        named = words.TOTAL.search(heading) or words.measure_in(heading) in ("rate", "births", "other")
        return bool(
            named or (fractions and not words.YEAR.search(heading)) or (k > first and not CODES.search(heading))
        )


def _renamed(name: str, column: Column) -> str:
    return name_for(column.labels, name) if name == "series" else name
