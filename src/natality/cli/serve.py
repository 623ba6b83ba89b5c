import sys
import threading
from typing import Annotated

import typer

from natality.cli.options import option
from natality.errors import InputError

_LAST_PORT = 65_535
_INTERRUPTED = 130


def command(
    port: Annotated[int, option("The port; a free one by default.", metavar="N")] = 0,
    no_browser: Annotated[bool, option("Only print the address.", "--no-browser")] = False,
) -> None:
    """Open a page in the browser, to drop a file on and analyse it. Nothing leaves this computer."""
    import webbrowser

    from natality.web.server import serve

    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"--port must be from 1 to {_LAST_PORT}, not {port}.")

    def ready(address: str) -> None:
        print(address, flush=True)
        print("The page is at this address. Ctrl-C stops it, and removes the uploaded files.", file=sys.stderr)
        if not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(port, ready)
    raise typer.Exit(_INTERRUPTED)
