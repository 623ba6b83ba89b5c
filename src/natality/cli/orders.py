from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(
    shared.WHERE, shared.BOOTSTRAP, shared.CLUSTERING, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES
)
def command(
    file: File,
    model: Annotated[
        str | None,
        option(
            "auto (observed rates, with curves beside them; the default), none, or a curve to take the figures from.",
            "--model",
            "-m",
            metavar="NAME",
        ),
    ] = None,
    tempo: Annotated[str | None, option("bongaarts-feeney or kohler-philipov.", metavar="METHOD")] = None,
    one_sided: Annotated[bool, option("Adjust the first and last year from one neighbour.", "--one-sided")] = False,
    max_order: Annotated[
        int | None, option("Pool the orders after this one into an open order; up to 29.", metavar="N")
    ] = None,
    compare: Annotated[
        str | None, option("Test PPRs between populations, in the table comparison.", metavar="KEY=A,B")
    ] = None,
    **options: Any,
) -> None:
    """Parity progression, family sizes and maternal ages, from rates or parameters by birth order.

    Tables: orders, sizes, ages, summary, parameters, groups, linkage, comparison. Figures: curves, ppr, sizes,
    tempo, dendrogram.
    """
    run(
        natality.birth_orders,
        file,
        model=model,
        tempo=tempo,
        one_sided=one_sided,
        max_order=max_order,
        compare=compare,
        **options,
    )
