from typing import Any

import natality
from natality.cli import options as shared
from natality.cli.output import catalogue


@shared.sharing(shared.FORMAT)
def command(**options: Any) -> None:
    """List the bundled examples, which any command reads as example:NAME."""
    catalogue(natality.examples(), "examples", **options)
