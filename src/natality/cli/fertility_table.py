from typing import Any

import natality
from natality.cli import options as shared
from natality.cli.options import File
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.CLUSTERING, shared.OUTPUT, shared.QUIET, shared.WORK, shared.CELLS, shared.RATES)
def command(file: File, **options: Any) -> None:
    """The period fertility table, from conditional rates or from births with exposure by parity.

    Tables: orders, sizes, ages, summary, groups, linkage, table. Figures: curves, ppr, sizes, dendrogram.
    """
    run(natality.fertility_table, file, **options)
