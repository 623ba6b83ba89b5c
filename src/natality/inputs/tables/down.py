"""Tables with a column of ages: which of the other columns hold figures, and of what."""

import numpy as np

from natality.core.arrays import group_ids
from natality.core.keys import names, period_of
from natality.errors import InputError, listing
from natality.inputs import words
from natality.inputs.files.cells import Column, Fractions
from natality.inputs.files.numbers import holds_nothing, holds_numbers, is_number
from natality.inputs.tables.layout import CODES, Layout, filled_down, name_for
from natality.inputs.tables.measures import EXTRAS
from natality.inputs.tables.tidy import Tidy, repeated


class AgesDown(Layout):
    def tidy(self, sections: Column | None) -> Tidy:
        table, options = self.table, self.options
        assert table.age is not None
        age = self.columns.pop(table.age)
        if age.blank.mean() > 0.4:
            age = filled_down(age)
        headings = {k: words.plain(table.name(k)) for k in self.columns}
        for k in [k for k, heading in headings.items() if words.AGE_END.fullmatch(heading)]:
            pairs = zip(age.cells(), self.columns.pop(k).cells(), strict=True)
            age = Column.of(
                [
                    f"{low}-{high}" if is_number(low) and is_number(high) else f"{low}+" * is_number(low) or low
                    for low, high in pairs
                ]
            )
        width = next(
            (k for k in self.columns if words.WIDTH.fullmatch(headings[k]) and holds_numbers(self.columns[k])), None
        )
        # What natality writes: the keys, then age, width and rate.
        own = table.levels[-1][table.age : table.age + 3] == ["age", "width", "rate"]
        named = self._named(own)
        keys = [table.find(name) for name in [*names(options.get("keys")), *names(options.get("order_column"))]]
        rest = [k for k in self.columns if k != width and k not in named.values()]
        figures = [k for k in rest if k not in keys and (k > table.age if own else self._holds_figures(k, age))]
        labels = self.labels([k for k in rest if k not in figures], sections, exact=own)
        if named:
            aside, places = figures, list(named.values())
        else:
            places = self._chosen(figures)
            aside = [k for k in figures if k not in places]
        if aside:
            self.notes.append(f"Set aside the columns {listing(repr(table.name(k)) for k in aside)}.")
        *values, widths = self.numbers([*places, width]) if width is not None else [*self.numbers(places), np.empty(0)]
        if named:
            tidy = Tidy(
                labels, age, dict(zip(named, values, strict=True)), self.lines, "long", notes=self.notes, exact=own
            )
            tidy.headings = [table.name(k) for k in places]
        else:
            kind = "long" if len(places) == 1 else "ages down, one column per series"
            tidy = self.stack(labels, repeated(age, len(places)), self.levels(places), values, kind)
        # Other producers mark an open group with a width such as -1 or 99, which the labels then settle.
        if width is not None and (own or ((widths > 0) & (widths < 50)).all()):
            tidy.width = np.resize(widths, len(tidy.lines))
        tidy.headings.append(table.name(table.age))
        return tidy

    def _named(self, own: bool) -> dict[str, int]:
        """The columns whose measure is certain: named by an option, or the only one of their kind."""
        table = self.table
        given = {
            m: table.find(str(name))
            for m in ("rate", "births", "exposure")
            if (name := self.options.get(f"{m}_column"))
        }
        if table.age in given.values():
            raise InputError(f"the column {table.name(table.age or 0)!r} holds the ages. Name another.")
        if own and not given:
            after = {table.name(k): k for k in self.columns if k > (table.age or 0)}
            return {name: after[name] for name in ("rate", "births", "exposure", *EXTRAS) if name in after}
        if given and "rate" not in given:
            for measure in {"births", "exposure"} - set(given):
                found = [
                    k
                    for k in self.columns
                    if k not in given.values()
                    and words.measure_in(table.name(k)) == measure
                    and holds_numbers(self.columns[k])
                ]
                given |= {measure: found[0]} if len(found) == 1 else {}
        return {measure: k for measure, k in given.items() if k in self.columns}

    def _holds_figures(self, k: int, age: Column) -> bool:
        column, name = self.columns[k], self.table.name(k)
        heading = words.plain(name)
        if isinstance(column, Fractions):
            return True
        measured = words.measure_in(name) in ("rate", "births") or bool(words.VALUE.search(heading) or period_of(name))
        if not holds_numbers(column):
            return measured and holds_nothing(column)
        if measured and not (words.YEAR.search(heading) and name_for(column.texts[:50].to_pylist(), "")):
            return True
        sample = column.texts[:200].to_pylist()
        if words.FLAGS.fullmatch(heading) or CODES.search(heading) or words.COHORT.search(heading):
            return False
        if words.AGE.search(heading) and words.measure_in(name) is None:
            return False
        if words.YEAR.fullmatch(heading) or (words.ORDER.search(heading) and not words.order_in(name)):
            return False
        # A column headed "population" holds women, unless it only numbers the populations.
        if words.measure_in(name) == "exposure" and (not heading.startswith("pop") or max(map(len, sample)) > 2):
            return True
        # A key recurs with nearly every age; a rate does not. Zeros throughout are figures.
        zeros = sample == ["0"] and k > (self.table.age or 0) and not words.DESCRIPTIVE.fullmatch(heading)
        return zeros or not _even(filled_down(column), age)

    def _chosen(self, figures: list[int]) -> list[int]:
        """The columns to read, of those that hold figures."""
        if not figures:
            raise InputError("no column of rates was found beside the ages. Name it with --rate-column.")
        headings = {k: " ".join(level[j] for level in self.levels(figures)) for j, k in enumerate(figures)}
        measures = {k: words.measure_in(heading) for k, heading in headings.items()}
        if dated := [k for k in figures if period_of(self.table.name(k))]:
            return dated
        if "rate" in measures.values() or "births" in measures.values():
            # Columns such as "1st births" may stand beside one that is only headed "Total".
            lone = len(set(measures.values()) - {None, "other"}) == 1 and list(measures.values()).count(None) == 1
            total = [
                k for k in figures if lone and words.TOTAL.fullmatch(words.plain(headings[k])) and len(figures) > 2
            ]
            return [k for k in figures if measures[k] not in (None, "other") or k in total]
        valued = [k for k in figures if words.VALUE.search(words.plain(headings[k]))]
        return valued or [k for k in figures if measures[k] != "other"] or figures


def _even(column: Column, age: Column) -> bool:
    """Whether most of a column's values each come with most of the ages, as a key's do."""
    if len(column.texts) * 3 > len(column) + 2 or len(age.texts) < 2:
        return False
    pairs = group_ids([column.codes, age.codes], len(column))
    owner = np.zeros(pairs.max() + 1, dtype=int)
    owner[pairs] = column.codes
    ages = np.bincount(owner)
    return bool((ages >= max(2, 0.8 * min(len(age.texts), 7 if len(ages) < 30 else 30))).mean() >= 0.6)
