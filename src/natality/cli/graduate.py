from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(
    file: File,
    method: Annotated[str | None, option("calibrated (the default), hfd, or a curve.", metavar="NAME")] = None,
    **options: Any,
) -> None:
    """Split age groups into single years that keep each group's total.

    Tables: rates, summary. Figures: graduation, rates, trend, lexis, overlay.
    """
    run(natality.graduate, file, method=method, **options)
