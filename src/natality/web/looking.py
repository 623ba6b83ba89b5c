"""The task that finds what natality makes of a file, with the choices so far."""

import base64
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

import natality
from natality.core.analysis import Analysis
from natality.core.keys import period_key, period_of, telling
from natality.errors import InputError
from natality.results import analysis_of
from natality.views.display import by_need, readable, texts
from natality.views.plots.catalogue import KINDS as FIGURES
from natality.views.plots.catalogue import panel_svg
from natality.views.plots.panels import sample
from natality.web.cells import Shown, Window, shown
from natality.web.choices import FIRST, SECOND, Call, Choices
from natality.web.menu import KINDS
from natality.web.tasks import Step, explained

_PANELS, _ROWS, _COLUMNS = 1, 6, 2  # of the plot and the summary, which are only to check the reading by
_MOST_TICKED = 500  # values of a key that are offered one by one
_FEW_YEARS = 6  # more are chosen as a span


@dataclass(frozen=True)
class Key:
    """A key to choose schedules by. One with neither values nor spans has too many to list."""

    name: str
    values: list[str]
    spans: dict[str, tuple[int, int]]  # each period's first and last year, in order


@dataclass
class Seen:
    holds: str = "rates"
    tables: dict[str, Shown] = field(default_factory=dict)  # by slot
    names: list[str] = field(default_factory=list)  # of the columns or keys that an option can point at
    refusal: str = ""
    notes: tuple[str, ...] = ()
    keys: list[Key] = field(default_factory=list)
    has: set[str] = field(default_factory=set)  # of the menu's NEEDS
    count: int = 0
    chosen: int = 0
    bad_choice: str = ""
    charts: list[dict[str, Any]] = field(default_factory=list)
    summary: list[dict[str, Any]] = field(default_factory=list)


def look(step: Step, choices: Choices, windows: Mapping[str, Window]) -> Seen:
    seen = Seen("rates" if choices.holds == "auto" else choices.holds)
    try:
        step("Looking at the cells")
        _add_cells(seen, choices, windows)
        step("Reading the file")
        _add_reading(step, seen, replace(choices, holds=seen.holds))
    except Exception as error:
        seen.refusal = explained(error)
    return seen


def _add_cells(seen: Seen, choices: Choices, windows: Mapping[str, Window]) -> None:
    files = {FIRST: choices.name} | (
        {SECOND: choices.options["exposure"].name} if "exposure" in choices.options else {}
    )
    for slot, name in files.items():
        window = windows.get(slot, Window())
        try:
            glance = analysis_of(choices.preview(slot)).detail
        except InputError:
            # A layout or a sheet that does not fit is mended from the cells as natality finds them.
            with suppress(InputError):
                plain = choices.setting("sheet" if slot == FIRST else "exposure_sheet", None)
                seen.tables[slot] = shown(name, analysis_of(plain.preview(slot)).detail, window)
            raise
        seen.tables[slot] = shown(name, glance, window)
        seen.names = list(dict.fromkeys([*seen.names, *(glance.names or seen.tables[slot].keys)]))
        if slot == FIRST:
            seen.holds = glance.holds


def _add_reading(step: Step, seen: Seen, choices: Choices) -> None:
    reader = KINDS[seen.holds].reader
    result = Call(reader, replace(choices, where={})).make()
    keys = analysis_of(result).keys
    seen.notes, seen.count, seen.keys = result.notes, len(keys), [_key(keys, name) for name in telling(keys)]
    if isinstance(result, natality.Schedules):
        seen.has = _features(result)
    if choices.where:
        try:
            whole = isinstance(result, natality.Schedules)
            result = result.select(choices.where) if whole else Call(reader, choices).make()
        except InputError as error:
            seen.bad_choice = str(error)
            return
    step("Drawing")
    analysis = analysis_of(result)
    seen.chosen, seen.charts, seen.summary = len(analysis.keys), _charts(analysis), [_summary(analysis)]


def _key(keys: pd.DataFrame, name: str) -> Key:
    values = [str(value) for value in keys[name].unique()]
    spans = {value: span for value in values if (span := period_of(value))}
    if len(spans) == len(values) > _FEW_YEARS:
        return Key(name, [], dict(sorted(spans.items(), key=lambda each: each[1])))
    return Key(name, values if len(values) <= _MOST_TICKED else [], {})


def _features(schedules: natality.Schedules) -> set[str]:
    keys, period = schedules.keys, period_key(schedules.keys)
    found = {
        "order": "order" in keys and keys["order"].nunique() > 1,
        "years": period not in (None, "cohort") and keys[period].nunique() > _FEW_YEARS,
        "groups": (schedules.width > 1).any(),
    }
    return {name for name, has in found.items() if has}


def _charts(analysis: Analysis) -> list[dict[str, Any]]:
    kinds = FIGURES[analysis.kind]
    for kind in sorted(kinds, key=lambda kind: kind != "overlay"):
        if panels := kinds[kind](analysis):
            some = sample(panels, _PANELS)
            images = [
                {"data": base64.b64encode(panel_svg(panel)).decode(), "text": f"Plot of what was read. {panel.title}"}
                for panel in some
            ]
            return [
                {"images": images, "caption": f"{len(some)} of {len(panels):,} panels." * (len(some) < len(panels))}
            ]
    return []


def _summary(analysis: Analysis) -> dict[str, Any]:
    table = analysis.tables["summary"]
    keys = [name for name in telling(analysis.keys) if name in table]
    figures = [name for name in table.columns[analysis.keys.shape[1] :] if name != "status"]
    kept = {*keys, *by_need(figures)[:_COLUMNS], "status"}
    first = readable(table[[name for name in table if name in kept]].head(_ROWS))
    return {
        "caption": f"The first {_ROWS} of {len(table):,} rows." * (len(table) > _ROWS),
        "columns": [{"name": name, "number": pd.api.types.is_numeric_dtype(first[name])} for name in first],
        "rows": list(zip(*(texts(first[name]) for name in first), strict=True)),
    }
