"""Turning shares of births by age into rates, with a TFR for each schedule."""

from numbers import Real

import numpy as np
import pandas as pd

from natality.core.arrays import Array, ratio
from natality.core.checks import HIGHEST_TFR
from natality.core.keys import period_of
from natality.errors import InputError, plural
from natality.inputs import words
from natality.inputs.files.cells import Cells
from natality.inputs.files.containers import TableSource, naming, open_source
from natality.inputs.files.kinds import NUMBER, TEXT, is_number
from natality.inputs.files.numbers import decimal_mark
from natality.inputs.files.sheets import ONLY, interpret
from natality.inputs.tables.applying.assemble import keys_of
from natality.inputs.tables.applying.table import Table
from natality.inputs.tables.applying.unpivot import unpivot
from natality.inputs.tables.inference.down import numeric_columns
from natality.inputs.tables.inference.naming import label_roles, name_for
from natality.inputs.tables.inference.outlines import HEAD, undressed
from natality.inputs.tables.joins.exposure import as_tokens
from natality.inputs.tables.joins.pairing import distinct_rows, fellows, pair_keys, without_needless
from natality.inputs.tables.layout.model import Block, Layout, Place, Role
from natality.inputs.tables.layout.places import Header


def _header_row(cells: Cells) -> int:
    """The last row of text or years before the figures."""
    for row in range(min(HEAD, len(cells) - 1)):
        headings = [cell for cell in cells.row(row) if cell]
        worded = all(not is_number(cell) or period_of(undressed(cell)) for cell in headings)
        if (
            headings
            and worded
            and len(headings) >= cells.filled[row + 1] - 1
            and (cells.kinds[:, row + 1] == NUMBER).any()
        ):
            return row
    raise InputError("needs a row of headings over its TFRs, such as: name, year, tfr.")


def _totals(cells: Cells) -> tuple[pd.DataFrame, Array]:
    """The keys and the TFRs of a table that has years across, or a column of TFRs."""
    at = _header_row(cells)
    header, rows = Header(cells, [at + 1]), np.flatnonzero((cells.kinds[:, at + 1 :] == NUMBER).any(axis=0)) + at + 1
    names, numeric = list(map(undressed, header.names)), numeric_columns(cells, rows)[0]
    figures = {k: Role("tfr", labels={"period": name}) for k, name in enumerate(names) if period_of(name)}
    free = [k for k in np.flatnonzero(numeric).tolist() if not name_for(cells.columns[k].take(rows).labels, "")]
    if not figures:
        named = [
            k for k in free if words.TFR.search(words.plain(names[k])) or words.VALUE.search(words.plain(names[k]))
        ]
        figures = dict.fromkeys(named[:1] or free[-1:], Role("tfr"))
    if not figures:
        raise InputError("has no column of TFRs. Head it 'tfr', or give each year a column.")
    side = [
        k
        for k in range(header.width)
        if k not in figures and (k < min(figures) or (cells.kinds[k, rows] == TEXT).any() or k not in free)
    ]
    columns: dict[Place, Role] = dict((label_roles(cells, header, side, rows, False) | figures).items())
    mark = decimal_mark(cells.runs(list(figures), rows), cells, None)
    tidy = unpivot({ONLY: cells}, Layout((Block(columns, (at + 1,), ((at + 2, None),)),), decimal=mark))
    tidy = tidy.take(np.flatnonzero(~np.isnan(tidy.values["tfr"])))
    keys, owner = keys_of(tidy)
    return keys.iloc[owner].reset_index(drop=True), tidy.values["tfr"]


def _tfrs(table: Table, source: float | TableSource, match: dict[str, str]) -> tuple[Array, list[str]]:
    if isinstance(source, Real) or (isinstance(source, str) and source.replace(".", "", 1).isdecimal()):
        return np.full(len(table), float(source)), []
    container = open_source(source)
    keys, tfr = interpret(container, {}, _totals)
    with naming(container.name):
        ours, theirs = as_tokens(table.keys), as_tokens(keys)
        pairing = pair_keys(ours, theirs, match)
        rows, notes = distinct_rows(ours, theirs, pairing, keys)
        theirs = theirs.iloc[rows].reset_index(drop=True)
        found = fellows(ours, theirs, without_needless(pairing, ours, theirs).keys)
        if (found < 0).all():
            raise InputError(
                f"has no TFR for {table.name(0)} or any other schedule. Pair the keys with --match KEY=KEY."
            )
    return np.append(tfr[rows], np.nan)[found], notes


def with_tfr(table: Table, source: float | TableSource, match: dict[str, str]) -> Table:
    tfr, notes = _tfrs(table, source, match)
    if (wrong := np.flatnonzero((tfr < 0) | (tfr > HIGHEST_TFR))).size:
        raise InputError(f"--tfr gives {tfr[wrong[0]]:g}, which is no number of births per woman.")
    if not {"share", "rate"} & set(table.values):
        raise InputError("--tfr is for a table of shares of births by age, and this one holds counts.")
    mass = table.values["share"] if "share" in table.values else table.values["rate"] * table.width
    sums = np.nansum(mass, axis=1)
    # Where an age is missing, the others keep their share of the whole.
    whole = 100 if "share" in table.values and np.median(sums) > 2 else 1
    gapped = (table.present & np.isnan(mass)).any(axis=1) & ("share" in table.values) & (sums <= whole)
    rates = ratio(mass, np.where(gapped, whole, sums)[:, None]) * tfr[:, None] / table.width
    table = table.without(*table.values).having(rate=rates).noting(*notes)
    if (lost := np.isnan(tfr)).any():
        note = f"Set aside {plural(int(lost.sum()), 'schedule')} without a TFR, first {table.name(int(lost.argmax()))}."
        table = table.noting(note).take(np.flatnonzero(~lost))
    return table
