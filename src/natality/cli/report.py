from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import arguments, keep_inputs
from natality.core.notes import say


@shared.sharing(shared.WHERE, shared.BOOTSTRAP, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(
    file: File,
    output: Annotated[
        str, option("The page; report.html by default.", "--output", "-o", metavar="PATH")
    ] = "report.html",
    model: Annotated[
        list[str] | None, option("The curves to compare; repeatable.", "--model", "-m", metavar="NAME")
    ] = None,
    separation: Annotated[str | None, option("As for first-birth.", metavar="FILE")] = None,
    **options: Any,
) -> None:
    """Write one self-contained HTML page with the analyses that suit the file."""
    keep_inputs([file], output)
    natality.report(file, output, **arguments(natality.report, {"model": model, "separation": separation, **options}))
    say(f"Wrote {output}.")
