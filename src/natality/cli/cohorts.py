from typing import Any

import natality
from natality.cli import options as shared
from natality.cli.options import File
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(file: File, **options: Any) -> None:
    """The rates of birth cohorts, from period rates, Lexis triangles or ages reached.

    Tables: rates, summary. Figures: period-cohort, rates, trend, lexis, overlay.
    """
    run(natality.cohorts, file, **options)
