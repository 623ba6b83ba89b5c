"""The report: choosing the analyses that suit a source, and running them."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, Unpack

from natality.api.curves import Models
from natality.api.parity import birth_orders, family_size, fertility_table
from natality.api.rates import fit, graduate
from natality.api.sizes import checked_draws
from natality.api.sources import MADE_KEYS, InputOptions, Source, cell_options, is_given, load, opened, with_options
from natality.api.waits import WaitOptions, first_birth, holds_waits
from natality.core.batch import Batch
from natality.core.keys import Where, as_list, conditions, period_key
from natality.core.notes import warn
from natality.errors import InputError
from natality.inputs.files.containers import TableSource
from natality.inputs.parameters import holds_parameters
from natality.inputs.surveys.histories import survey_columns
from natality.inputs.surveys.intervals import has_unions
from natality.inputs.tables.applying.rates import ByParityError
from natality.methods.parity.panel import all_orders
from natality.results import analysis_of
from natality.schedules import Schedules, schedules_of
from natality.views.report import sections
from natality.views.report.sections import Section
from natality.views.writing import file_format, replacing

_SURVEY_ORDERS = 5
_LARGEST_FAMILY = 10


@dataclass(frozen=True)
class _Request:
    """The arguments that the analyses share, and the notes on those that had to be left out."""

    where: Where
    model: Models
    draws: dict[str, Any]
    work: dict[str, Any]
    notes: list[str] = field(default_factory=list)


@with_options
def report(
    source: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    where: Where = None,
    model: Models = None,
    separation: TableSource | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[InputOptions],
) -> str:
    """Run the analyses that suit the source, and return one self-contained HTML page.

    Args:
        source: Anything that ``read``, ``birth_orders``, ``fertility_table`` or ``first_birth`` takes.
        output: Where to write the page.
        where: Which populations to report on.
        model: The curves to compare; by default as for ``fit``.
        separation: As for ``first_birth``.
        bootstrap: The number of draws for bootstrap limits.
        seed: The seed of the draws.
        jobs: As for ``fit``.
        scheduler: As for ``fit``.
        **options: As for ``read`` or ``survey_rates``.
    """
    from natality.views.report.page import render

    checked_draws(bootstrap, seed)
    if output is not None:
        file_format(output, ("html", "htm"))
    chosen = {"model": model, "separation": separation, "bootstrap": bootstrap or None, "seed": seed or None}
    command = _command(source, output, where, {**chosen, **options})
    request = _Request(where, model, {"bootstrap": bootstrap, "seed": seed}, {"jobs": jobs, "scheduler": scheduler})
    if isinstance(source, Schedules):
        name, parts = "Schedules", _on_rates(load(source, options), request)
    else:
        container = opened(source, options)
        name, parts = PurePath(container.name).name, _on_file(container, separation, dict(options), request)
    page = render(name, parts, request.notes, command)
    if output is not None:
        with replacing(output) as scratch:
            scratch.write_text(page, encoding="utf-8")
    return page


def _on_file(container: Any, separation: Any, options: dict[str, Any], request: _Request) -> list[Section]:
    cells, where = cell_options(options), request.where
    if holds_waits(container, cells):
        return [sections.waits(analysis_of(first_birth(container, separation, where=where, **request.work, **options)))]
    if holds_parameters(container, cells):
        return [sections.orders(analysis_of(birth_orders(container, where=where, **options)), given=True)]
    try:
        schedules = load(container, options, where, orders=_SURVEY_ORDERS)
    except ByParityError:
        return [sections.orders(analysis_of(fertility_table(container, where=where, **options)), from_table=True)]
    parts = _on_rates(schedules, request)
    if schedules.clusters and has_unions(survey_columns(container, options, cells) or []):  # type: ignore[arg-type]
        own = {name: value for name, value in options.items() if name in WaitOptions.__annotations__}
        subgroups = {key: value for key, value in conditions(where) if key not in MADE_KEYS}
        try:
            waits = first_birth(container, separation, where=subgroups, **request.work, **own)
            parts.append(sections.waits(analysis_of(waits)))
        except InputError as error:
            request.notes.append(warn(f"First births are left out. {error}"))
    return parts


def _on_rates(whole: Batch, request: _Request) -> list[Section]:
    chosen = whole.select(request.where)
    orders = set(chosen.keys["order"]) if "order" in chosen.keys else set()
    by_order = len(orders - {"all"}) > 1 and "1" in orders
    totals = schedules_of(_all_births(chosen) if by_order or "all" in orders else chosen)
    parts = [
        sections.rates(analysis_of(totals), bool(whole.clusters)),
        sections.curves(analysis_of(fit(totals, request.model, **request.draws, **request.work))),
    ]
    try:
        if by_order:
            parts.append(
                sections.orders(analysis_of(birth_orders(schedules_of(chosen), **request.draws, **request.work)))
            )
            parts += _tempo(whole, request.where)
        elif not orders - {"all"}:
            sizes = family_size(totals, max_children=_LARGEST_FAMILY, **request.draws)
            parts.append(sections.family_size(analysis_of(sizes)))
    except InputError as error:
        request.notes.append(warn(f"Family sizes are left out. {error}"))
    if (totals.width > 1).mean() > 1 / 2:
        parts.append(sections.graduation(analysis_of(graduate(totals))))
    return parts


def _all_births(schedules: Batch) -> Batch:
    """The file's own totals, which keep a survey's standard errors, or else the sums of the orders."""
    if "all" not in set(schedules.keys["order"]):
        return all_orders(schedules)
    totals = schedules.select({"order": "all"})
    return replace(totals, keys=totals.keys.drop(columns="order"))


def _tempo(whole: Batch, where: Where) -> list[Section]:
    """The section on tempo, if any period can be adjusted."""
    if whole.is_cohort or not period_key(whole.keys):
        return []
    adjusted = birth_orders(schedules_of(whole), "none", where=where, tempo="bongaarts-feeney")
    return [sections.tempo(analysis_of(adjusted))] if adjusted.summary["tfr"].notna().any() else []


def _word(value: Any) -> str:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return str(value) if isinstance(value, str | int | float) else f"<{type(value).__name__}>"


def _command(source: Any, output: Any, where: Where, options: Mapping[str, Any]) -> str:
    """The command line that gives the same page."""
    words = ["natality", "report", _word(source)]
    for key, wanted in conditions(where):
        words += ["--where", f"{key}={','.join(map(str, as_list(wanted)))}"]
    for name, value in options.items():
        for item in (value if isinstance(value, list | tuple) else [value]) if is_given(value) else ():
            words += [f"--{name.replace('_', '-')}", *[_word(item)] * (item is not True)]
    return shlex.join([*words, "-o", _word(output or "report.html")])
