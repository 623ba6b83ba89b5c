from typing import Annotated, Any

import natality
from natality.cli import options as shared
from natality.cli.options import File, option
from natality.cli.output import keep_inputs, run
from natality.errors import InputError


@shared.sharing(shared.WHERE, shared.OUTPUT, shared.QUIET, shared.WORK, shared.ANY_RATES)
def command(
    file: File,
    preview: Annotated[bool, option("Show the first rows, with the role of each row and column.", "--preview")] = False,
    save_layout: Annotated[
        str | None, option("Write the layout as TOML, to edit and give back with --layout.", metavar="FILE")
    ] = None,
    **options: Any,
) -> None:
    """Show what is understood of a table of rates, or save it in tidy form.

    Tables: rates, summary. Figures: rates, trend, lexis, overlay.
    """
    keep_inputs([file, *options.values()], save_layout)
    if preview and options.pop("where"):
        raise InputError("--preview shows the file's own rows, so --where does not apply.")
    run(natality.preview if preview else natality.read, file, save_layout=save_layout, **options)
