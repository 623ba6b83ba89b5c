"""From cells to a tidy table, by rules that know no particular producer."""

from natality.arrays import Array
from natality.errors import InputError, plural
from natality.reading.across import AgesAcross
from natality.reading.body import body_rows
from natality.reading.cells import Cells
from natality.reading.down import AgesDown
from natality.reading.headers import outline
from natality.reading.measures import spread_measures
from natality.reading.options import ReadOptions
from natality.reading.tidy import Tidy


def tidy_table(cells: Cells, options: ReadOptions) -> Tidy:
    table = outline(cells, options)
    body, sections = body_rows(cells, table)
    if not len(body):
        raise InputError("has headings but no rows of numbers. Check the file, or give --header-row.")
    rows: Array | slice = slice(body[0], body[-1] + 1) if body[-1] - body[0] + 1 == len(body) else body
    columns = {k: column.take(rows) for k, column in enumerate(cells.columns)}
    columns = {k: column for k, column in columns.items() if table.name(k) or not column.blank.all()}
    reader = AgesDown if table.age is not None else AgesAcross
    tidy = reader(cells, table, columns, cells.lines[rows], options).tidy(sections)
    tidy.titles = table.titles
    if "value" in tidy.values:
        tidy = spread_measures(tidy)
    if skipped := len(table.body) - len(body):
        tidy.notes.append(f"Set aside {plural(skipped, 'row')} of text without numbers.")
    return tidy
