"""The function on waits for a first birth."""

from typing import Any, Unpack

from natality.api.sources import cell_options, example_name, given, opened, survey_options
from natality.errors import InputError
from natality.first_birth.analysis import analyse_waits
from natality.first_birth.inputs import Columns, Sample, is_waits, read_waits, survey_waits
from natality.first_birth.model import Design
from natality.first_birth.result import FirstBirthResult
from natality.fitting.parallel import Workers
from natality.keys import Where, as_list, names, snake_case
from natality.reading.containers import Container, naming
from natality.reading.options import CellOptions
from natality.reading.records import column_names
from natality.surveys.histories import read_histories, survey_columns
from natality.surveys.options import HistoryOptions


class WaitOptions(CellOptions, HistoryOptions, total=False):
    """The options of ``CellOptions`` and ``HistoryOptions``. ``by``, ``weight`` and ``cluster`` suit any file."""


def holds_waits(container: Container, options: CellOptions) -> bool:
    return column_names(container, options, is_waits) is not None


def first_birth(
    source: Any,
    separation: Any = None,
    *,
    degree: int | str = 1,
    where: Where = None,
    gestation: float | None = None,
    unit: str | None = None,
    truncate: float | None = None,
    heterogeneity: bool = False,
    covariate: list[str] | str | None = None,
    loss: float = 0.0,
    loss_time: float = 0.0,
    counts: list[str] | str | None = None,
    frequency_weights: bool = False,
    union: str = "v509",
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Unpack[WaitOptions],
) -> FirstBirthResult:
    """Fecundability and sterility, by maximum likelihood, from the waits between marriage and first birth.

    Args:
        source: Grouped counts (``start``, ``end``, ``women``), individual times (``time``, ``event``), or a
            survey's women's file.
        separation: A table of ``duration`` and ``share``: the time that passes before exposure starts.
        degree: The hazard's degree, 0 to 3, or ``"auto"`` to choose by likelihood-ratio tests.
        where: Which groups to fit.
        gestation: In years; 0.75 by default, and 0 where the unit is cycles.
        unit: The unit of the times and durations: ``years``, ``months`` or ``cycles``. Results are in years,
            or in cycles.
        truncate: Fit the truncated form to the births up to this many years.
        heterogeneity: Multiply the hazard by a gamma variable of mean 1, and estimate its variance ``v``.
        covariate: Columns whose effects multiply the hazard.
        loss: The probability that a conception is lost.
        loss_time: The years without risk after a lost conception.
        counts: Columns that each hold one group's numbers of women at each time.
        frequency_weights: The weights count women, and are not sampling weights.
        union: A survey's column for the date of first union.
        jobs: As for ``fit``.
        scheduler: As for ``fit``.
        **options: See ``CellOptions`` and ``HistoryOptions``.
    """
    chosen, workers = given(options, WaitOptions, "first-birth"), Workers(jobs, scheduler)
    container, cells = opened(source, chosen), cell_options(chosen)
    covariates = [snake_case(name) for name in names(covariate)]
    header = None if holds_waits(container, cells) else survey_columns(container, chosen, cells)
    sample: Sample
    if header is None:
        if unused := set(chosen) - set(cells) - {"by", "weight", "cluster"}:
            raise InputError(f"--{min(unused).replace('_', '-')} applies only to birth histories.")
        roles = Columns(
            names(chosen.get("by")),
            covariates,
            names(counts),
            chosen.get("weight"),
            chosen.get("cluster"),
            frequency_weights,
        )
        sample = read_waits(container, roles, unit, cells)
    else:
        with naming(container.name):
            own = survey_options(chosen, header, where)
            women = read_histories(container, header, own, cells, [snake_case(union), *covariates])
            sample = survey_waits(
                women, snake_case(union), covariates, [float(code) for code in as_list(own.get("missing"))]
            )
    if separation is None and example_name(container) == "varanasi":
        separation = "example:varanasi-separation"
    if gestation is None:
        gestation = 0.0 if sample.unit == "cycles" else 0.75
    design = Design(
        gestation=gestation, heterogeneity=heterogeneity, loss=loss, loss_time=loss_time, truncation=truncate
    )
    stays = None if separation is None else opened(separation, {})
    return analyse_waits(sample, design, degree, stays, where, workers, container.notes)
