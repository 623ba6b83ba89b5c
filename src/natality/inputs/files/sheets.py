"""The first step of every reader: a container becomes cells, and the right sheet is chosen."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from natality.errors import InputError, listing
from natality.inputs.files import datafiles
from natality.inputs.files.cells import Cells, frame_cells
from natality.inputs.files.containers import Container, naming
from natality.inputs.files.options import CellOptions
from natality.inputs.files.text import text_cells
from natality.inputs.files.workbooks import sheets

T = TypeVar("T")


def _cells(container: Container, options: CellOptions) -> Cells:
    if container.kind == "text":
        return text_cells(container.data(), options.get("encoding"))
    if container.kind == "frame":
        return frame_cells(container.content)
    frame, labels = datafiles.read_columns(container)
    for name in labels:
        frame[name] = datafiles.labelled(frame[name], labels[name])
    return frame_cells(frame)


def interpret(container: Container, options: CellOptions, reader: Callable[[Cells], T]) -> T:
    """What ``reader`` makes of the container's cells. In a workbook, of the one sheet that it can read."""
    sheet = options.get("sheet")
    if container.member and sheet and container.member.endswith(sheet):
        sheet = None
    with naming(container.name):
        if container.kind != "workbook":
            return reader(_cells(container, options))
        parsed = container.once(("sheets", sheet), lambda: sheets(container, sheet))
        found = {name: replace(cells, notes=[]) for name, cells in parsed.items()}
        if len(found) == 1:
            return reader(*found.values())
        read, faults = {}, []
        for name, cells in found.items():
            cells.notes.append(f"Read the sheet {name}, the only one that holds such a table.")
            try:
                read[name] = reader(cells)
            except InputError as error:
                faults.append((len(cells) * len(cells.columns), f"In {name}: {error}"))
        if len(read) == 1:
            return next(iter(read.values()))
        if read:
            raise InputError(f"the likely sheets are {listing(read, 30)}. Choose one with --sheet NAME.")
        raise InputError(f"no sheet can be read. Choose from {listing(found, 30)} with --sheet. {max(faults)[1]}")
