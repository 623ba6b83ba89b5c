"""From an outlined table to a tidy one: which columns hold numbers, and what their headings say."""

import re
from collections import Counter

import numpy as np

from natality.arrays import Array, group_ids
from natality.errors import InputError, listing, plural
from natality.keys import names, period_of, snake_case
from natality.reading import words
from natality.reading.ages import parse_age
from natality.reading.cells import Cells, Column, Fractions
from natality.reading.headers import Outline, outline
from natality.reading.measures import EXTRAS, spread_measures, words_beside
from natality.reading.numbers import holds_nothing, holds_numbers, is_missing, is_number, read_numbers
from natality.reading.options import ReadOptions
from natality.reading.tidy import Tidy, repeated, stacked

_FOOT = 200
_NOTE = re.compile(r"(?i)^(sources?|notes?|quelle|fuente|fonte|bron|k[äi]l[ld][ae])\b|^(\(?\w\)|\*+|©|#) ?\w")
_CODES = re.compile(r"(^| )(id|code|codes|no|number|fips|iso\w*|nuts\w*)$")


def tidy_table(cells: Cells, options: ReadOptions) -> Tidy:
    table = outline(cells, options)
    body, sections = _body(cells, table)
    if not len(body):
        raise InputError("has headings but no rows of numbers. Check the file, or give --header-row.")
    rows: Array | slice = slice(body[0], body[-1] + 1) if body[-1] - body[0] + 1 == len(body) else body
    columns = {k: column.take(rows) for k, column in enumerate(cells.columns)}
    columns = {k: column for k, column in columns.items() if table.name(k) or not column.blank.all()}
    reader = _Down if table.age is not None else _Across
    tidy = reader(cells, table, columns, cells.lines[rows], options).tidy(sections)
    tidy.titles = table.titles
    if "value" in tidy.values:
        tidy = spread_measures(tidy)
    if skipped := len(table.body) - len(body):
        tidy.notes.append(f"Set aside {plural(skipped, 'row')} of text without numbers.")
    return tidy


def _body(cells: Cells, table: Outline) -> tuple[Array, Column | None]:
    """The rows of data, and the section headings that they stand under, if any."""
    rows = table.body
    lone = cells.filled[rows] == 1
    data = ~lone
    if table.age is not None:
        # An age whose value is blank is a missing rate, not a heading.
        labels = cells.columns[table.age].cells(rows[lone])
        usual = {
            age.rest for label in cells.columns[table.age].cells(rows[:500][data[:500]]) if (age := parse_age(label))
        }
        data[lone] = [bool((age := parse_age(label)) and age.rest in usual) for label in labels]
    repeats = np.ones(len(cells), dtype=bool)
    for column, name in list(zip(cells.columns, table.levels[-1], strict=True))[:12]:
        repeats &= column.equals(name)
    data &= ~repeats[rows]
    # A rule of dashes may stand under the header.
    data[:1] &= [not all(map(is_missing, row)) for row in cells.rows(rows[:1])]
    data[len(rows) - _footnotes(cells, table) :] = False
    headings = np.flatnonzero(lone & ~data)
    if not data.any() or not len(headings) or headings[0] > np.flatnonzero(data)[-1]:
        return rows[data], None
    texts = ["".join(row) for row in cells.rows(rows[headings])]
    under = np.searchsorted(headings, np.flatnonzero(data))
    return rows[data], Column.of(["", *texts]).take(under)


def _footnotes(cells: Cells, table: Outline) -> int:
    """How many rows at the end are notes, which a separator in their text may have cut into cells."""
    tail = cells.rows(table.body[-_FOOT:])
    for count, row in enumerate(reversed(tail)):
        filled = [cell for cell in row if cell]
        aged = table.age is not None and parse_age(row[table.age]) and len(row[table.age]) < 30
        figures = any(is_number(cell) or is_missing(cell) for cell in filled[1:])
        if not _NOTE.search(filled[0]) and (aged or figures):
            return count
    return 0


def _filled_down(column: Column) -> Column:
    """Blank cells repeat the label above, in a column that never writes the same label twice running."""
    blank = column.blank
    if not blank.any() or blank[0] or ((np.diff(column.codes) == 0) & ~blank[1:]).any():
        return column
    return column.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(column)))))


class _Layout:
    """What the two directions share: stacking the value columns, and naming the label columns."""

    def __init__(
        self, cells: Cells, table: Outline, columns: dict[int, Column], lines: Array, options: ReadOptions
    ) -> None:
        self.cells, self.table, self.columns, self.lines, self.options = cells, table, columns, lines, options
        self.notes: list[str] = []

    def numbers(self, places: list[int]) -> list[Array]:
        columns, headings = (
            [self.columns[k] for k in places],
            [self.table.name(k) or str(k + 1) for k in places],
        )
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
                column = _filled_down(column)
            if self.table.age is None and words.AGE.search(words.plain(name)):
                name = ""  # a corner such as "Year \ Age"
            _add(labels, name or _name_for(column.labels, "series", self.table.name(k)), column)
        if sections is not None:
            labels["#section"] = sections
        return labels


def _name_for(labels: list[str], otherwise: str, heading: str = "") -> str:
    """A name for a key that has none, from what it holds."""
    periods = [period_of(label) for label in labels[:500] if label]
    if periods and all(periods):
        if words.COHORT.search(words.plain(heading)):
            return "cohort"
        return "year" if all(period and period[0] == period[1] for period in periods) else "period"
    return otherwise


def _renamed(name: str, column: Column) -> str:
    return _name_for(column.labels, name) if name == "series" else name


def _add(labels: dict[str, Column], name: str, column: Column) -> None:
    if name in labels and labels[name].labels == column.labels and (labels[name].codes == column.codes).all():
        return
    free = next(each for k in range(1, 10**6) if (each := name if k == 1 else f"{name}_{k}") not in labels)
    labels[free] = column


def _stack(
    layout: _Layout,
    labels: dict[str, Column],
    age: Column,
    levels: list[list[str]],
    values: list[Array],
    kind: str,
) -> Tidy:
    """One row per value cell, with each level of heading that varies as a further label."""
    rows, count = len(layout.lines), len(values)
    labels = {name: repeated(column, count) for name, column in labels.items()}
    tidy = Tidy(
        labels,
        age,
        {"value": np.concatenate(values) if count > 1 else values[0]},
        np.tile(layout.lines, count) if count > 1 else layout.lines,
        kind,
        notes=layout.notes,
    )
    corner = " ".join(
        [
            *(level[k] for level in layout.table.levels for k in layout.columns if k < 2),
            *layout.table.titles[:1],
        ]
    )
    for level in levels:
        distinct = list(dict.fromkeys(level))
        tidy.headings += distinct
        if len(distinct) > 1 or _name_for(distinct, ""):
            _add(labels, "#" + _name_for(distinct, "series", corner), stacked(level, rows))
    return tidy


class _Across(_Layout):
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
        tidy = _stack(self, labels, stacked(ages, len(self.lines)), levels, values, "ages across")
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
            named or (fractions and not words.YEAR.search(heading)) or (k > first and not _CODES.search(heading))
        )


class _Down(_Layout):
    def tidy(self, sections: Column | None) -> Tidy:
        table, options = self.table, self.options
        assert table.age is not None
        age = self.columns.pop(table.age)
        if age.blank.mean() > 0.4:
            age = _filled_down(age)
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
            (k for k in self.columns if words.WIDTH.fullmatch(headings[k]) and holds_numbers(self.columns[k])),
            None,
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
                labels,
                age,
                dict(zip(named, values, strict=True)),
                self.lines,
                "long",
                notes=self.notes,
                exact=own,
            )
            tidy.headings = [table.name(k) for k in places]
        else:
            kind = "long" if len(places) == 1 else "ages down, one column per series"
            tidy = _stack(self, labels, repeated(age, len(places)), self.levels(places), values, kind)
        tidy.width = np.resize(widths, len(tidy.lines)) if width is not None else None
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
        if measured and not (words.YEAR.search(heading) and _name_for(column.texts[:50].to_pylist(), "")):
            return True
        sample = column.texts[:200].to_pylist()
        if words.FLAGS.fullmatch(heading) or _CODES.search(heading) or words.COHORT.search(heading):
            return False
        if words.AGE.search(heading) and words.measure_in(name) is None:
            return False
        if words.YEAR.fullmatch(heading) or (words.ORDER.search(heading) and not words.order_in(name)):
            return False
        # A column headed "population" holds women, unless it only numbers the populations.
        if words.measure_in(name) == "exposure" and (not heading.startswith("pop") or max(map(len, sample)) > 2):
            return True
        # A key recurs with nearly every age; a rate does not. Zeros throughout are figures.
        return (sample == ["0"] and self.table.age is not None and k > self.table.age and _no_name(name)) or not _even(
            _filled_down(column), age
        )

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


def _no_name(name: str) -> bool:
    return not words.DESCRIPTIVE.fullmatch(words.plain(name))


def _even(column: Column, age: Column) -> bool:
    """Whether most of a column's values each come with most of the ages, as a key's do."""
    if len(column.texts) * 3 > len(column) + 2 or len(age.texts) < 2:
        return False
    pairs = group_ids([column.codes, age.codes], len(column))
    owner = np.zeros(pairs.max() + 1, dtype=int)
    owner[pairs] = column.codes
    ages = np.bincount(owner)
    return bool((ages >= max(2, 0.8 * min(len(age.texts), 7 if len(ages) < 30 else 30))).mean() >= 0.6)
