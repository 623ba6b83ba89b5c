from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.CENSUS)
def command(
    file: File,
    q5: Annotated[float | None, option("The probability of dying before age 5.", "--q5", metavar="Q")] = None,
    **options: Any,
) -> None:
    """The TFR of the last five years, from a population by age and sex.

    Tables: summary. Figures: tfr.
    """
    run(natality.pyramid, file, q5=q5, **options)
