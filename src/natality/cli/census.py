from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run

_RECORDS = "Reading records of women"


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.CENSUS)
def command(
    file: File,
    births: Annotated[str | None, option("A second file, with the last year's births.", metavar="FILE")] = None,
    births_age: Annotated[
        str | None, option("The mother's age is that at the census, or at the birth.", metavar="census|birth")
    ] = None,
    pf_ages: Annotated[str | None, option("The ages that give P/F's level; 20-24 by default.", metavar="AGES")] = None,
    birth_points: Annotated[str | None, option("Births in the Gompertz fit; 15-34 by default.", metavar="AGES")] = None,
    parity_points: Annotated[str | None, option("Parities in that fit; 15-34 by default.", metavar="AGES")] = None,
    open_mean: Annotated[float | None, option("The mean parity in an open class such as 10+.", metavar="N")] = None,
    parity_column: Annotated[str | None, option("Children ever born.", metavar="COLUMN", panel=_RECORDS)] = None,
    births_column: Annotated[str | None, option("The last year's births.", metavar="COLUMN", panel=_RECORDS)] = None,
    weight: Annotated[str | None, option("The weights.", metavar="COLUMN", panel=_RECORDS)] = None,
    by: Annotated[list[str] | None, option("Populations; repeatable.", metavar="COLUMN", panel=_RECORDS)] = None,
    **options: Any,
) -> None:
    """Fertility from children ever born and the last year's births.

    Tables: summary, parities, ppr, sizes, rates, ratios, points, parameters.
    Figures: rates, ratios, points, el-badry, parities.
    """
    run(
        natality.census,
        file,
        births=births,
        births_age=births_age,
        pf_ages=pf_ages,
        birth_points=birth_points,
        parity_points=parity_points,
        open_mean=open_mean,
        parity_column=parity_column,
        births_column=births_column,
        weight=weight,
        by=by,
        **options,
    )
