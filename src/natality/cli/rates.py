from typing import Any

import natality
from natality.cli import options as shared
from natality.cli.options import File
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.SURVEY, shared.HISTORIES, shared.CELLS)
def command(file: File, **options: Any) -> None:
    """Count rates, with standard errors, from a survey's birth histories.

    Tables: rates, summary. Figures: rates, trend, lexis, overlay.
    """
    run(natality.survey_rates, file, **options)
