"""Files of the Human Fertility Database, known by their column names."""

import re

import numpy as np

from natality.errors import InputError
from natality.inputs.files.cells import Cells
from natality.inputs.files.numbers import read_numbers
from natality.inputs.tables.tidy import Tidy, repeated, stacked

_INDEX = {"code", "year", "cohort", "age", "ardy"}
_MEASURES = {
    "rate": re.compile(r"asfr(\dp?)?"),
    "births": re.compile(r"total|b(\dp?)"),
    "exposure": re.compile(r"exposure|e(\dp?)x"),
    "conditional": re.compile(r"m(\dp?)x"),
}
_INDICATORS = re.compile(r"(adj|pa)?tfr\w*|ccf\w*|(sd)?c?mab\w*|cbr\w*|ppr\w*|c[cp]fr\w*|tmab\w*|[lqb]\dp?x|w\dp?x")


def _measure(names: list[str]) -> str | None:
    return next((measure for measure, form in _MEASURES.items() if all(map(form.fullmatch, names))), None)


def read_hfd(cells: Cells, decimal: str | None) -> Tidy | None:
    """The table of an HFD file, or None if this is not one."""
    head = cells.rows(slice(12))
    for at, row in enumerate(head):
        names = {k: cell.lower() for k, cell in enumerate(row) if cell}
        index = {name: k for k, name in names.items() if name in _INDEX}
        values = {k: name for k, name in names.items() if name not in _INDEX}
        if not values or not {"year", "cohort"} & set(index):
            continue
        titles = [" ".join(filter(None, line)) for line in head[:at]]
        dated = any(title.lower().startswith("last modified") for title in titles)
        measure = _measure(list(values.values()))
        if (measure is None and all(map(_INDICATORS.fullmatch, values.values()))) or (dated and measure is None):
            raise InputError(
                f"is an HFD file of another kind ({titles[0] if titles else ', '.join(values.values())}), "
                "not rates by age. Download asfrRR.txt, asfrRRbo.txt or asfrVH.txt instead."
            )
        # Other files use these names too, and may hold other units, so only the HFD's own marks count.
        by_parity = measure == "conditional" or "e0x" in values.values()
        if measure and {"age", "ardy"} & set(index) and (dated or by_parity or "b5p" in values.values()):
            return _table(cells, at, index, values, measure, titles, decimal)
    return None


def _order(name: str, measure: str) -> str:
    found = _MEASURES[measure].fullmatch(name)
    if not found or not found[1]:
        return "all"
    # The women at one parity are exposed to the next order.
    return f"{int(found[1][0]) + (measure == 'exposure')}{'+' if 'p' in found[1] else ''}"


def _table(
    cells: Cells,
    at: int,
    index: dict[str, int],
    values: dict[int, str],
    measure: str,
    titles: list[str],
    decimal: str | None,
) -> Tidy:
    if {"year", "age", "cohort"} <= set(index):
        raise InputError("holds Lexis triangles (an HFD TR file), which are not read. Use the RR file's squares.")
    filled = cells.filled
    rows = np.flatnonzero((filled > 1) & (np.arange(len(cells)) > at))
    if not len(rows):
        raise InputError("has headings but no rows. Download it again.")
    short = (filled > 0) & (filled < len(index) + len(values))
    broken = [
        k
        for k in np.flatnonzero(short[at + 1 :])[:50] + at + 1
        if re.match(r"([A-Z_]+\s+)?\d{4}\b", cells.columns[0][k])
    ]
    if broken and not cells.separator and not cells.typed:
        raise InputError(f"row {cells.lines[broken[0]]} has too few or too many values. Download the file again.")
    if "year" in index:
        index.pop("cohort", None)
    reached = "ardy" in index
    age = cells.columns[index.pop("ardy" if reached else "age")].take(rows)
    count, lines = len(values), cells.lines[rows]
    labels = {name: repeated(cells.columns[k].take(rows), count) for name, k in index.items()}
    orders = [_order(name, measure) for name in values.values()]
    if orders != ["all"]:
        labels["order"] = stacked(orders, len(rows))
    numbers = read_numbers([cells.columns[k].take(rows) for k in values], list(values.values()), lines, cells, decimal)
    by_parity = "e0x" in values.values()
    return Tidy(
        labels,
        repeated(age, count),
        {"parity_exposure" if by_parity else measure: np.concatenate(numbers)},
        np.tile(lines, count),
        "Human Fertility Database",
        titles=titles,
        exact=True,
        reached=reached,
    )
