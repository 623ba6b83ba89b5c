"""The ``natality`` command. It imports nothing slow until Ctrl-C is taken care of."""

import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import typer

_INTERRUPTED = 130
_AGAIN = 0.05  # seconds after which an interrupt that was swallowed is repeated


def application(arguments: list[str]) -> "typer.Typer":
    from natality.cli import commands

    return commands.application(arguments)


def main(arguments: list[str] | None = None) -> None:
    """Run the command. Without ``arguments`` it is the whole process, and takes the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    if arguments is None:
        # Before and after the work there is nothing to clear away, and an exception would only print its traceback.
        _on_stop(lambda *_: os._exit(_INTERRUPTED))
    words = sys.argv[1:] if arguments is None else arguments
    from natality.cli.commands import execute

    app = application(words)
    if arguments is None:
        gc.freeze()  # spares the collector the libraries' objects, which is a tenth of a short run
    with _interruptible():
        execute(app, words)


def _on_stop(handler: Callable[..., None]) -> dict[int, Any]:
    """Handle Ctrl-C and being told to end, unless they are ignored. Gives the handlers that they had."""
    heeded = [each for each in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(each) is not signal.SIG_IGN]
    return {each: signal.signal(each, handler) for each in heeded}


@contextmanager
def _interruptible() -> Iterator[None]:
    """In here a stop raises KeyboardInterrupt, so that scratch files and workers are cleared away."""
    heard, report = [], sys.unraisablehook

    def stop(number: int, _: object) -> None:
        heard.append(number)
        raise KeyboardInterrupt

    def swallowed(event: "sys.UnraisableHookArgs") -> None:
        # Python drops an exception that is raised in a finaliser, and imports run many of those.
        if heard and event.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN, signal.raise_signal, heard[-1:]).start()
        else:
            report(event)

    before, sys.unraisablehook = _on_stop(stop), swallowed
    try:
        yield
    except BaseException:
        # A library that is interrupted, above all while it is imported, may raise something else instead.
        if heard:
            sys.exit(_INTERRUPTED)
        raise
    finally:
        sys.unraisablehook = report
        for number, handler in before.items():
            signal.signal(number, handler)
