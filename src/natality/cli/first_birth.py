from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.CELLS, shared.HISTORIES)
def command(
    file: File,
    separation: Annotated[
        str | None, option("Durations of the first separation, and their shares.", metavar="FILE")
    ] = None,
    degree: Annotated[str | None, option("The hazard's degree: 0 to 3, or auto; 1 by default.", metavar="D")] = None,
    best: Annotated[bool, option("Choose the degree and heterogeneity by AIC.", "--best")] = False,
    gestation: Annotated[float | None, option("0.75 by default, and 0 for cycles.", metavar="YEARS")] = None,
    unit: Annotated[
        str | None, option("The times' unit: years, completed-years, months or cycles.", metavar="NAME")
    ] = None,
    truncate: Annotated[
        float | None, option("Fit the truncated form to births up to this time.", metavar="YEARS")
    ] = None,
    heterogeneity: Annotated[bool, option("Let fecundability vary as a gamma variable.", "--heterogeneity")] = False,
    covariate: Annotated[
        list[str] | None, option("A column that scales the hazard; repeatable.", metavar="COLUMN")
    ] = None,
    loss: Annotated[float | None, option("The probability that a conception is lost.", metavar="P")] = None,
    loss_time: Annotated[float | None, option("The time without risk after a loss.", metavar="YEARS")] = None,
    counts: Annotated[list[str] | None, option("Columns that each count one group's women.", metavar="COLUMNS")] = None,
    frequency_weights: Annotated[bool, option("The weights count women.", "--frequency-weights")] = False,
    time_column: Annotated[str | None, option("A table's column of waits (time).", metavar="COLUMN")] = None,
    event_column: Annotated[str | None, option("Its column of 1 for a birth, or 0 (event).", metavar="COLUMN")] = None,
    union: Annotated[str | None, option("A survey's date of first union (v509).", metavar="COLUMN")] = None,
    **options: Any,
) -> None:
    """Fecundability and sterility, from the waits between marriage and first birth.

    Tables: parameters, summary, covariance, counts, tests, risk, kaplan_meier, and with --best, models.
    Figures: fit, risk.
    """
    run(
        natality.first_birth,
        file,
        separation=separation,
        degree=degree,
        best=best,
        gestation=gestation,
        unit=unit,
        truncate=truncate,
        heterogeneity=heterogeneity,
        covariate=covariate,
        loss=loss,
        loss_time=loss_time,
        counts=counts,
        frequency_weights=frequency_weights,
        time_column=time_column,
        event_column=event_column,
        union=union,
        **options,
    )
