"""The ``natality`` command: its subcommands, its notes on standard error, and its exit status."""

import io
import logging
import os
import signal
import sys
import textwrap
from typing import Annotated

import typer

from natality._version import __version__
from natality.cli import (
    examples,
    family_size,
    fertility_table,
    first_birth,
    fit,
    graduate,
    models,
    orders,
    rates,
    read,
    report,
)
from natality.cli.output import is_caution
from natality.cli.terminal import screen_width
from natality.errors import LOG, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (
    read,
    fit,
    orders,
    family_size,
    fertility_table,
    first_birth,
    rates,
    graduate,
    report,
    models,
    examples,
):
    app.command(module.__name__.rsplit(".", 1)[1].replace("_", "-"))(module.command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"natality {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Model human fertility from the file that you have. Try: natality fit example:ireland"""


def _tell(kind: str, text: str) -> None:
    line = f"{kind}: {text}"
    if sys.stderr.isatty():
        line = textwrap.fill(
            line, screen_width(), subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )
    print(line, file=sys.stderr)


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self.seen:
            self.seen.add(text)
            _tell("warning" if is_caution(record) else "note", text)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    handler = _Notes()
    LOG.addHandler(handler)
    # Being told to end is handled like Ctrl-C, so that scratch files and workers are cleared away.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(arguments, prog_name="natality")
    except InputError as error:
        _tell("error", str(error))
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    finally:
        signal.signal(signal.SIGTERM, before)
        LOG.removeHandler(handler)
