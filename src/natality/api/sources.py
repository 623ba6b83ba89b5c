"""From whatever a user gives to ``Schedules``: a table of rates, a survey or an example."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from natality.errors import InputError, choice, say, unknown
from natality.examples.catalogue import EXAMPLES
from natality.keys import WINDOWS, Where, conditions, names, snake_case
from natality.reading.containers import Container, naming, open_source
from natality.reading.options import CellOptions, ReadOptions
from natality.reading.tables import read_schedules
from natality.schedules import Schedules
from natality.surveys.histories import read_histories, survey_columns
from natality.surveys.options import SurveyOptions
from natality.surveys.rates import extra_columns, survey_schedules
from natality.surveys.windows import is_cohort

# The keys that counting a survey makes, as against its own columns.
MADE_KEYS = {"order", "year", "period", "cohort", WINDOWS}


class InputOptions(ReadOptions, SurveyOptions, total=False):
    """The options of any source: those of ``ReadOptions`` for a table, or of ``SurveyOptions`` for a survey."""


def is_given(value: Any) -> bool:
    return value is not None and value is not False and not (isinstance(value, list | tuple) and not value)


def given(options: Mapping[str, Any], allowed: type, otherwise: str = "") -> Any:
    """The options that are set. One that is not ``allowed`` is an error, since ignoring it could mislead."""
    chosen = {name: value for name, value in options.items() if is_given(value)}
    for name in chosen:
        if name not in allowed.__annotations__:
            if otherwise and name in InputOptions.__annotations__:
                raise InputError(f"--{name.replace('_', '-')} does not apply to {otherwise}.")
            raise unknown("option", name, allowed.__annotations__)
    return chosen


def example_name(source: Any) -> str | None:
    if isinstance(source, Container):
        source = source.name
    is_example = isinstance(source, str) and source.startswith("example:")
    return choice("example", source.removeprefix("example:"), EXAMPLES) if is_example else None


def opened(source: Any, options: Mapping[str, Any]) -> Container:
    if isinstance(source, Container) or not (name := example_name(source)):
        return open_source(source, options.get("sheet"))
    example = EXAMPLES[name]
    content = example.content if isinstance(example.content, Path) else example.content()
    note = say(f"{source} is {example.kind} data: {example.description} ({example.source}).")
    return replace(open_source(content), name=source, notes=(note,))


def cell_options(options: Mapping[str, Any]) -> CellOptions:
    return cast(CellOptions, {name: options[name] for name in CellOptions.__annotations__ if name in options})


def survey_options(options: Mapping[str, Any], header: list[str], where: Where) -> Any:
    """A survey's own options. Selecting on one of its columns makes that column a subgroup."""
    own = {name: value for name, value in options.items() if name not in CellOptions.__annotations__}
    by = [snake_case(name) for name in names(own.get("by"))]
    by += [key for key, _ in conditions(where) if key in header and key not in by and key not in MADE_KEYS]
    return {**own, "by": by}


def load(source: Any, options: Mapping[str, Any], where: Where = None, orders: int | None = None) -> Schedules:
    """All the source's schedules. ``orders`` asks a survey for rates by birth order unless the options do."""
    options = given(options, InputOptions)
    if isinstance(source, Schedules):
        if options:
            raise InputError(
                f"The option {next(iter(options))} is for reading a file, and these schedules are read already."
            )
        return source
    container = opened(source, options)
    header = survey_columns(container, cast(SurveyOptions, options), cell_options(options))
    if header is None:
        schedules = read_schedules(container, given(options, ReadOptions, "a table of rates, only to birth histories"))
    else:
        own = given(survey_options(options, header, where), SurveyOptions, "birth histories")
        if orders:
            # A cohort's parities need its earliest births too.
            own = {"orders": orders, **({"age_range": "10:49"} if is_cohort(own) else {}), **own}
        with naming(container.name):
            women = read_histories(container, header, own, cell_options(options), extra_columns(own, own.get("by", [])))
            schedules = survey_schedules(women, own)
    schedules.notes = (*container.notes, *schedules.notes)
    return schedules


def selected(source: Any, where: Where, options: Mapping[str, Any]) -> Schedules:
    return load(source, options, where).select(where)
