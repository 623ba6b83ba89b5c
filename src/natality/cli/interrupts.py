"""Stopping a command that is at work, so that its scratch files and workers are cleared away."""

import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_AGAIN = 0.05  # seconds after which an interrupt that was swallowed is repeated


@contextmanager
def interruptible(signals: Iterable[int], status: int) -> Iterator[None]:
    """In here these signals raise KeyboardInterrupt, and whatever comes of that ends in the exit ``status``."""
    heard, report, thread_report = [], sys.unraisablehook, threading.excepthook

    def stop(number: int, _: object) -> None:
        heard.append(number)
        threading.excepthook = lambda _: None  # joblib's thread can trip over the tasks that are being cancelled
        raise KeyboardInterrupt

    def swallowed(event: "sys.UnraisableHookArgs") -> None:
        # Python drops an exception that is raised in a finaliser, and imports run many of those.
        if heard and event.exc_type is KeyboardInterrupt:
            threading.Timer(_AGAIN, signal.raise_signal, heard[-1:]).start()
        else:
            report(event)

    before = {number: signal.signal(number, stop) for number in signals}
    sys.unraisablehook = swallowed
    try:
        yield
    except BaseException:
        # A library that is interrupted, above all while it is imported, may raise something else instead.
        if heard:
            # If it was raised inside an ``exec``, Python would end by the signal instead. Another clears that mark.
            exec("")
            sys.exit(status)
        raise
    finally:
        sys.unraisablehook, threading.excepthook = report, thread_report
        for number, handler in before.items():
            signal.signal(number, handler)
