from typing import Any

import natality
from natality.cli import options as shared
from natality.cli.options import File
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(file: File, **options: Any) -> None:
    """Show what is understood of a table of rates, or save it in tidy form.

    Tables: rates, summary. Figures: rates, trend.
    """
    run(natality.read, file, **options)
