"""The report: choosing the analyses that suit a source, and running them."""

import os
import shlex
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, Unpack

from natality.api.parity import birth_orders, family_size, fertility_table
from natality.api.rates import fit, graduate
from natality.api.sources import MADE_KEYS, InputOptions, cell_options, is_given, load, opened
from natality.api.waits import WaitOptions, first_birth, holds_waits
from natality.errors import InputError, warn
from natality.fitting.batch import Models
from natality.keys import Where, as_list, conditions, period_key
from natality.parity.panel import all_orders
from natality.reading.containers import Container
from natality.reading.parameters import holds_parameters
from natality.reading.tables import ByParityError
from natality.report import sections
from natality.report.sections import Section
from natality.schedules import Schedules
from natality.surveys.histories import survey_columns
from natality.writing import file_format, replacing


def report(
    source: Any,
    output: str | os.PathLike[str] | None = None,
    *,
    where: Where = None,
    model: Models = None,
    separation: Any = None,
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
    from natality.report.page import render

    if output is not None:
        file_format(output, ("html", "htm"))
    chosen = {"model": model, "separation": separation, "bootstrap": bootstrap or None, "seed": seed or None}
    command = _command(source, output, where, {**chosen, **options})
    work: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler}
    draws: dict[str, Any] = {"bootstrap": bootstrap, "seed": seed}
    notes: list[str] = []
    if isinstance(source, Schedules):
        name, parts = "Schedules", _on_rates(load(source, options), where, model, draws, work, notes)
    else:
        container = opened(source, options)
        name = PurePath(container.name).name
        parts = _on_file(container, where, model, separation, draws, work, dict(options), notes)
    page = render(name, parts, notes, command)
    if output is not None:
        with replacing(output) as scratch:
            scratch.write_text(page, encoding="utf-8")
    return page


def _on_file(
    container: Container,
    where: Where,
    model: Models,
    separation: Any,
    draws: dict[str, Any],
    work: dict[str, Any],
    options: dict[str, Any],
    notes: list[str],
) -> list[Section]:
    cells = cell_options(options)
    if holds_waits(container, cells):
        return [sections.waits(first_birth(container, separation, where=where, **work, **options))]
    if holds_parameters(container, cells):
        return [sections.orders(birth_orders(container, where=where, **options))]
    try:
        schedules = load(container, options, where, orders=5)
    except ByParityError:
        return [sections.orders(fertility_table(container, where=where, **options), from_table=True)]
    parts = _on_rates(schedules, where, model, draws, work, notes)
    if schedules._clusters and "v509" in (survey_columns(container, options, cells) or ()):  # type: ignore[arg-type]
        own = {name: value for name, value in options.items() if name in WaitOptions.__annotations__}
        subgroups = {key: value for key, value in conditions(where) if key not in MADE_KEYS}
        try:
            parts.append(sections.waits(first_birth(container, separation, where=subgroups, **work, **own)))
        except InputError as error:
            notes.append(warn(f"First births are left out. {error}"))
    return parts


def _on_rates(
    whole: Schedules, where: Where, model: Models, draws: dict[str, Any], work: dict[str, Any], notes: list[str]
) -> list[Section]:
    chosen = whole.select(where)
    orders = set(chosen.keys["order"]) if "order" in chosen.keys else set()
    by_order = len(orders - {"all"}) > 1 and "1" in orders
    totals = chosen.select(order="all") if "all" in orders else all_orders(chosen) if by_order else chosen
    totals = totals._without("order") if "all" in orders else totals
    parts = [sections.rates(totals, bool(whole._clusters)), sections.curves(fit(totals, model, **draws, **work))]
    try:
        if by_order:
            parts.append(sections.orders(birth_orders(chosen, **draws, **work)))
            if (
                not whole._is_cohort
                and period_key(whole.keys)
                and (adjusted := birth_orders(whole, "none", where=where, tempo="bongaarts-feeney"))
                .summary["tfr"]
                .notna()
                .any()
            ):
                parts.append(sections.tempo(adjusted))
        elif not orders - {"all"}:
            parts.append(sections.family_size(family_size(totals, max_children=10, **draws)))
    except InputError as error:
        notes.append(warn(f"Family sizes are left out. {error}"))
    if (totals.width > 1).mean() > 0.5:
        parts.append(sections.graduation(graduate(totals)))
    return parts


def _command(source: Any, output: Any, where: Where, options: Mapping[str, Any]) -> str:
    """The command line that gives the same page."""

    def word(value: Any) -> str:
        return (
            os.fspath(value)
            if isinstance(value, os.PathLike)
            else str(value)
            if isinstance(value, str | int | float)
            else f"<{type(value).__name__}>"
        )

    words = ["natality", "report", word(source)]
    for key, wanted in conditions(where):
        words += ["--where", f"{key}={','.join(map(str, as_list(wanted)))}"]
    for name, value in options.items():
        for item in (value if isinstance(value, list | tuple) else [value]) if is_given(value) else ():
            words += [f"--{name.replace('_', '-')}", *[word(item)] * (item is not True)]
    return shlex.join([*words, "-o", word(output or "report.html")])
