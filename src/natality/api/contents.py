"""Telling what a file holds, by trying the readers that might take it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from natality.api.sources import cell_options, load
from natality.api.waits import holds_waits
from natality.core.keys import TRIANGLE
from natality.core.notes import LOG
from natality.errors import InputError
from natality.inputs.census.pyramids import read_pyramids
from natality.inputs.census.reading import read_census
from natality.inputs.census.women import Roles, read_women
from natality.inputs.files.containers import Container
from natality.inputs.parameters import holds_parameters
from natality.inputs.surveys.histories import survey_columns
from natality.inputs.tables.applying.rates import ByParityError

T = TypeVar("T")
TABLES = ("rates", "triangles", "conditional", "women", "census", "pyramid")  # these have a layout
RECORDS = ("survey", "waits", "parameters", "census-records", "tfrs")  # these are read by their columns' names
_UNNAMED = Roles(None, None, None, None, [])


@contextmanager
def _unheard() -> Iterator[None]:
    """A trial's notes are about a reading that may not be kept."""
    disabled, LOG.disabled = LOG.disabled, True
    try:
        yield
    finally:
        LOG.disabled = disabled


def _tried(reader: Callable[..., T], *arguments: Any) -> T | None:
    try:
        return reader(*arguments)
    except InputError:
        return None


def _other_than_rates(container: Container, cells: Any, refusal: InputError) -> str | None:
    if isinstance(refusal, ByParityError):
        return "conditional"
    # Almost any column of small numbers would pass for TFRs, so the reader of rates must have said so.
    if "'natality pattern'" in str(refusal):
        return "tfrs"
    if _tried(read_women, container, _UNNAMED, cells):
        return "census-records"
    if _tried(read_census, container, None, _UNNAMED, cells):
        return "census"
    return "pyramid" if _tried(read_pyramids, container, cells) else None


def contents_of(container: Container, options: Mapping[str, Any]) -> str:
    """One of ``TABLES`` or ``RECORDS``. What no reader takes counts as rates, whose refusals say the most."""
    cells: Any = cell_options(options)
    if holds_waits(container, cells):
        return "waits"
    if holds_parameters(container, cells):
        return "parameters"
    if survey_columns(container, {}, cells) is not None:
        return "survey"
    with _unheard():
        try:
            schedules = load(container, options, triangles=True)
        except InputError as refusal:
            return _other_than_rates(container, cells, refusal) or "rates"
        if TRIANGLE in schedules.keys:
            return "triangles"
        # A census's women and last year's births read as rates too, but as rates that still need adjusting.
        census = _tried(read_census, container, None, _UNNAMED, cells) if schedules.has_counts else None
        return "census" if census and not np.isnan(census.rates).all() else "rates"
