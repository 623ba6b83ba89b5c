from typing import Any

import natality
from natality.cli import options as shared
from natality.cli.output import catalogue


@shared.sharing(shared.FORMAT)
def command(**options: Any) -> None:
    """List the curves, with their formulas and domains."""
    catalogue(natality.models(), "models", **options)
