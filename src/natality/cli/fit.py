from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.BOOTSTRAP, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(
    file: File,
    model: Annotated[
        list[str] | None, option("A curve from 'natality models', or all; repeatable.", "--model", "-m", metavar="NAME")
    ] = None,
    best: Annotated[bool, option("Keep only the best curve of each schedule.", "--best")] = False,
    fix: Annotated[list[str] | None, option("Hold a parameter at a value; repeatable.", metavar="NAME=VALUE")] = None,
    loss: Annotated[str | None, option("least-squares (the default), weighted or poisson.", metavar="NAME")] = None,
    **options: Any,
) -> None:
    """Fit curves to age-specific rates, and rank them.

    Tables: summary, parameters, fitted, average, average_summary, wins. Figures: fit, humps, parameters, wins.
    """
    run(natality.fit, file, model=model, best=best, fix=fix, loss=loss, **options)
