from typing import Annotated, Any

import typer

import natality
from natality.cli import options as shared
from natality.cli.options import option
from natality.cli.output import run

_CELLS = [each for each in shared.CELLS if each.name in ("sheet", "encoding")]


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, _CELLS)
def command(
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="A table of TFRs, or of both.", show_default=False)
    ] = None,
    tfr: Annotated[str | None, option("The TFR, in births per woman.", metavar="N")] = None,
    mean_age: Annotated[str | None, option("The mean age at birth, or a table of them.", metavar="N|FILE")] = None,
    **options: Any,
) -> None:
    """Rates by age that have exactly a given TFR and mean age, for one or for a file of them.

    Tables: rates, summary. Figures: rates, trend, lexis, overlay.
    """
    run(natality.pattern, file, tfr=tfr, mean_age=mean_age, **options)
