"""Running chunks of work, on one core or through joblib, with a progress bar on long runs."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from natality.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Workers:
    """How many processes to use (-1 for one per core), or the address of a Dask scheduler."""

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs != -1 and self.jobs < 1:
            raise InputError(f"--jobs must be 1 or more, or -1 for every core, not {self.jobs}.")

    def run(self, work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], title: str) -> list[T]:
        """``work`` applied to each task's arguments, in order."""
        if not self.scheduler and (self.jobs == 1 or len(tasks) < 2):
            return _collected((work(*task) for task in tasks), len(tasks), title)
        import joblib

        calls = (joblib.delayed(work)(*task) for task in tasks)
        if self.scheduler:
            with _dask(self.scheduler), joblib.parallel_config(backend="dask"):
                return _collected(joblib.Parallel(-1, return_as="generator")(calls), len(tasks), title)
        pool = joblib.Parallel(self.jobs, return_as="generator", batch_size=1, max_nbytes=None)
        with _deaf():
            results = pool(calls)
        return _collected(results, len(tasks), title)


@contextmanager
def _deaf() -> Iterator[None]:
    """Workers that start in here ignore Ctrl-C, so that only this process reacts to it, by ending them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _dask(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install natality with its 'dask' extra.") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        yield


def _collected(results: Iterable[T], count: int, title: str) -> list[T]:
    if count < 2 or not sys.stderr.isatty():
        return list(results)
    from rich.console import Console
    from rich.progress import track

    return list(track(results, title, total=count, console=Console(stderr=True), transient=True))
