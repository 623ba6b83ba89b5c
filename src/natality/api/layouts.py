"""Seeing and saving the layout by which a table is read."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import pandas as pd

from natality.api.sources import given, opened, with_options
from natality.core.analysis import Analysis
from natality.core.batch import Batch
from natality.core.notes import say, warn
from natality.errors import InputError
from natality.inputs.files.containers import TableSource, naming
from natality.inputs.tables.layout.document import layout_document
from natality.inputs.tables.layout.model import Layout
from natality.inputs.tables.options import ReadOptions
from natality.inputs.tables.preview import preview_table
from natality.inputs.tables.reading import find_reading, purpose_of, schedules_from
from natality.results import Preview, result_of
from natality.views.writing import file_format, replacing


def _save(layout: Layout, path: str | os.PathLike[str]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(layout_document(layout).as_string(), encoding="utf-8")


def read_saving_layout(source: Any, options: Mapping[str, Any], path: str | os.PathLike[str]) -> Batch:
    """The layout is saved even if the file is refused, since editing it is the remedy."""
    file_format(path, ["toml"])
    own, container = given(options, ReadOptions, "a table with a layout"), opened(source, options)
    reading, _ = find_reading(container, own, purpose_of(own))
    _save(reading.layout, path)
    try:
        schedules = schedules_from(reading, container.name, own)
    except InputError as error:
        raise InputError(
            f"{error} The layout so far is in {os.fspath(path)}: edit it, and give it with --layout."
        ) from None
    return replace(schedules, notes=(*container.notes, *schedules.notes))


@with_options
def preview(
    source: TableSource, *, save_layout: str | os.PathLike[str] | None = None, **options: Unpack[ReadOptions]
) -> Preview:
    """Show a table's first rows with the role given to each row and column, even where ``read`` would refuse it.

    Args:
        source: As for ``read``.
        save_layout: As for ``read``.
        **options: As for ``read``.
    """
    if save_layout is not None:
        file_format(save_layout, ["toml"])
    own, container = given(options, ReadOptions, "a preview"), opened(source, options)
    reading, sheets = find_reading(container, own, purpose_of(own))
    with naming(container.name):
        table = preview_table(sheets, reading.layout)
    notes = [*container.notes, *map(say, reading.draft.notes)]
    if reading.fault:
        notes.append(warn(f"As it stands, {container.name} is refused: {reading.fault}"))
    if save_layout is not None:
        _save(reading.layout, save_layout)
    return result_of(Preview, Analysis("preview", pd.DataFrame(), {"cells": table}, tuple(notes), reading.layout))
