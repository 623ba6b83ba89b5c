from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(
    file: File,
    horizon: Annotated[int | None, option("Years ahead: 20 by default, at most 30.", metavar="YEARS")] = None,
    method: Annotated[str | None, option("pooled (the default), freeze or five-year.", metavar="NAME")] = None,
    origin: Annotated[int | None, option("Forecast from this year, and use no later one.", metavar="YEAR")] = None,
    level: Annotated[float | None, option("The limits' level, 50 to 99; 95 by default.", metavar="PERCENT")] = None,
    **options: Any,
) -> None:
    """Forecast rates by age, the TFR and the completed fertility of unfinished cohorts, with prediction limits.

    Tables: summary, rates, cohorts, backtest. Figures: fan, cohorts, rates.
    """
    run(natality.forecast, file, horizon=horizon, method=method, origin=origin, level=level, **options)
