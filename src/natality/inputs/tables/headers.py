"""Finding the table among the cells: its header rows, its body, and which way the ages run."""

import re
from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array
from natality.core.keys import period_of, snake_case
from natality.errors import InputError, listing, unknown
from natality.inputs import words
from natality.inputs.files.cells import Cells, Column
from natality.inputs.files.numbers import is_missing, is_number
from natality.inputs.tables.ages import looks_like_ages, parse_age
from natality.inputs.tables.options import ReadOptions

_HEAD = 120  # rows searched for the header
_LEVELS = 3
_UNIT = re.compile(r"(?i)[(\[][^\d]*[)\]]|\(?per .*|years?|number|persons|count|[%‰-]")
# A year as a heading, in the dress that R, Stata or a footnote gives it.
_YEAR = re.compile(
    r"(?i)^(?:x|y|yr|year)?[ _.]?((?:1[5-9]|2[01])\d\d)(?:\.0| ?\*+| ?\[[^\]]*\]| ?\(\w{1,3}\)| ?[pre])?$"
)


@dataclass(frozen=True)
class Outline:
    """``levels`` holds the header rows, top first. ``age`` is the column of ages, or None if they run across."""

    levels: list[list[str]]
    body: Array
    age: int | None
    titles: list[str]

    def name(self, k: int) -> str:
        """A column's lowest heading."""
        return next((level[k] for level in reversed(self.levels) if level[k]), "")

    def find(self, name: str) -> int:
        """The column with this heading."""
        names = [self.name(k) for k in range(len(self.levels[0]))]
        for fold in (str, snake_case):
            if hits := [k for k, heading in enumerate(names) if heading and fold(heading) == fold(name)]:
                return hits[0]
        raise unknown("column", name, filter(None, names))


def _names_age(text: str) -> bool:
    heading = words.plain(text)
    wrong = words.WIDTH.fullmatch(heading) or words.AGE_END.fullmatch(heading) or "specific" in heading
    return (
        bool(words.AGE.search(heading))
        and not wrong
        and not re.search(r"mean|median|average|marriage|definition", heading)
    )


def _ages_across(row: list[str]) -> bool:
    ages = [(k, age) for k, cell in enumerate(row) if (age := parse_age(cell))]
    if not looks_like_ages([row[k] for k, _ in ages]):
        return False
    # A row of rates can hold the numbers of a run of ages, but not in order and unbroken.
    lows = [age.low for _, age in ages]
    steps = np.diff(lows)
    return not all(is_number(row[k]) for k, _ in ages) or max((steps > 0).mean(), (steps < 0).mean()) > 0.8


def _is_heading(row: list[str], below: list[list[str]], age: int | None) -> bool:
    """Whether a row has names, years or birth orders where the rows below it have numbers."""
    numeric = [
        k
        for k in range(len(row))
        if k != age and sum(is_number(line[k]) for line in below) > sum(not is_missing(line[k]) for line in below) / 2
    ]
    cells = [_YEAR.sub(r"\1", row[k]) for k in numeric if row[k]]
    if any(not is_number(cell) and not is_missing(cell) for cell in cells):
        return True
    if all(map(period_of, cells)):
        # In a long table the year stands alone in a data row whose value is missing.
        return any(row[k] and sum(bool(period_of(line[k])) for line in below) < 0.8 * len(below) for k in numeric)
    return len(cells) > 1 and cells == [str(k + 1) for k in range(len(cells))]


def _upwards(head: list[list[str]], last: int) -> int:
    """The top of the header that ends at row ``last``: the rows with cells outside the first column."""
    first = min((k for row in head[max(last, 0) :] for k, cell in enumerate(row) if cell), default=0)
    top = last
    while (
        top > 0
        and last - top + 1 < _LEVELS
        and any(head[top - 1][first + 1 :])
        and not head[top - 1][first].startswith("#")
    ):
        above = head[top - 1]
        if above[first] and not any(above[first + 2 :]) and sum(map(bool, head[last])) > 2:
            break  # a line such as "Source:, the office"
        top -= 1
    return top


def _outline(cells: Cells, head: list[list[str]], last: int, age: int | None, single: bool) -> Outline:
    top = last if single else _upwards(head, last)
    filled = cells.filled
    after = np.flatnonzero(filled > 0)
    after = after[np.searchsorted(after, last + 1) :]
    foot = cells.rows(after[-15:][filled[after[-15:]] == 1])
    titles = [" ".join(filter(None, row)) for row in head[: max(top, 0)] + foot if any(row)]
    levels = head[top : last + 1] if last >= 0 else [[""] * len(cells.columns)]
    if len(levels) > 1 and all(_UNIT.fullmatch(cell) for cell in levels[-1] if cell):
        titles.append(" ".join(levels.pop()))
    levels = [[_YEAR.sub(r"\1", cell) for cell in level] for level in levels]
    return Outline(levels, after, age, titles)


def _age_share(column: Column, start: int) -> float:
    """The share of a column's filled cells that are fertile ages, judged on a sample."""
    texts = [text for text in column.cells(slice(start, None, max(1, len(column) // 997))) if text]
    return sum(bool((age := parse_age(text)) and max(age.low, age.high or 0) >= 10) for text in texts) / max(
        1, len(texts)
    )


def _named_down(cells: Cells, head: list[list[str]], rows: range, wanted: str | None) -> tuple[int, int] | None:
    for at in rows:
        named = [
            k
            for k, cell in enumerate(head[at])
            if cell and (snake_case(cell) == snake_case(wanted) if wanted else _names_age(cell) and not parse_age(cell))
        ]
        # A title may speak of age too, and a heading over ages that run across has rates under it.
        if not named or (sum(map(bool, head[at])) < 2 and len(head[at][named[0]]) > 30 and not wanted):
            continue
        if not wanted and any(map(_ages_across, head[at : at + _LEVELS])):
            continue
        shares = {k: _age_share(cells.columns[k], at + 1) for k in named}
        if usable := [k for k in named if wanted or shares[k] > 0.3]:
            # Labels such as 15-19 say more than codes.
            return at, max(usable, key=lambda k: (head[at][k] == "age", _ranges(cells.columns[k]), shares[k]))
    return None


def _ranges(column: Column) -> bool:
    return any((age := parse_age(label)) and not age.bare for label in column.texts[:200].to_pylist())


def _unnamed_down(cells: Cells) -> int | None:
    fitting = [
        k
        for k, column in enumerate(cells.columns[:40])
        if len(column.texts) < 2000 and _age_share(column, 0) > 0.4 and looks_like_ages(column.labels)
    ]
    return max(fitting, key=lambda k: _ranges(cells.columns[k]), default=None)


def _last_heading(head: list[list[str]], age: int, named: int | None) -> int:
    """The header's last row, given the column of ages and the row of its name, if it has one."""
    start = 0 if named is None else named + 1
    data = [
        at
        for at in range(start, len(head))
        if parse_age(head[at][age]) and (sum(map(bool, head[at])) > 1 or named is not None)
    ]
    if not data:
        if named is None:
            raise InputError(f"no header was found in the first {_HEAD} rows. Give --header-row.")
        return named
    below = [head[at] for at in data[:30]]
    for at in range(data[0] - 1, start - 1, -1):
        if _is_heading(head[at], below, age):
            return at
    return start - 1


def outline(cells: Cells, options: ReadOptions) -> Outline:
    given, wanted = options.get("header_row"), options.get("age_column")
    if given is not None and not 1 <= given <= len(cells):
        raise InputError(f"--header-row {given} is outside its {len(cells):,} rows.")
    head = cells.rows(slice(max(_HEAD, given or 0)))
    single = given is not None or cells.named
    rows = range((given or 1) - 1, given or 1) if single else range(len(head))
    if found := _named_down(cells, head, rows, wanted):
        at, age = found
        return _outline(cells, head, at if single else _last_heading(head, age, at), age, single)
    if wanted:
        row = head[rows[0]] if single else max(head, key=lambda row: sum(not is_number(c) for c in row if c))
        raise unknown("column", wanted, filter(None, row))
    for at in rows:
        if _ages_across(head[at]):
            # Under the ages there may be a row that names the measures.
            lower = not single and at + 2 < len(head) and any(head[at + 1][2:])
            lower = lower and not any(is_number(cell) or (cell and is_missing(cell)) for cell in head[at + 1])
            return _outline(cells, head, at + lower, None, single)
    if (column := _unnamed_down(cells)) is not None:
        return _outline(cells, head, rows[0] if single else _last_heading(head, column, None), column, single)
    names = listing(filter(None, max(head[:20], key=lambda row: sum(map(bool, row)))))
    if len(cells) == 1 or not cells.filled[1:].any():
        raise InputError(f"has headings ({names}) but no rows. Download or save it again.")
    raise InputError(
        f"no ages were found down a column or across a row (it has {names}). Give --age-column or --header-row."
    )
