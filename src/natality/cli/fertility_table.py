from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.CLUSTERING, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(
    file: File,
    tempo: Annotated[str | None, option("bongaarts-sobotka, for TFRp*.", metavar="METHOD")] = None,
    one_sided: Annotated[bool, option("Adjust the first and last year from one neighbour.", "--one-sided")] = False,
    **options: Any,
) -> None:
    """The period fertility table, from a long series of rates by order, birth histories, or rates by parity.

    Tables: orders, sizes, ages, summary, groups, linkage, table. Figures: curves, ppr, sizes, tempo, dendrogram.
    """
    run(natality.fertility_table, file, tempo=tempo, one_sided=one_sided, **options)
