from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import run


@shared.sharing(shared.WHERE, shared.BOOTSTRAP, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(
    file: File,
    sterile: Annotated[float | None, option("The share of women who never have a child.", metavar="SHARE")] = None,
    max_children: Annotated[
        int | None, option("Pool N children and more into one class; up to 100.", metavar="N")
    ] = None,
    **options: Any,
) -> None:
    """Mitra's distribution of family size, from the rates of all births.

    Tables: sizes, summary, by_age, mitra. Figure: sizes.
    """
    run(natality.family_size, file, sterile=sterile, max_children=max_children, **options)
