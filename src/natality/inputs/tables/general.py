"""From cells to a tidy table, by rules that know no particular producer."""

from natality.core.arrays import Array
from natality.errors import InputError, plural
from natality.inputs.files.cells import Cells
from natality.inputs.tables.across import AgesAcross
from natality.inputs.tables.body import body_rows
from natality.inputs.tables.down import AgesDown
from natality.inputs.tables.headers import outline
from natality.inputs.tables.measures import spread_measures
from natality.inputs.tables.options import ReadOptions
from natality.inputs.tables.tidy import Tidy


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
