"""What the benchmarks share: the data folder, timing, and running a whole process."""

import logging
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd

SHARED = Path(os.environ.get("NATALITY_SHARED") or Path(__file__).parents[2] / "shared")
HFD = SHARED / "data" / "hfd"
NATALITY = [sys.executable, "-m", "natality"]
# A small parent reports the child's peak memory, which would otherwise start from this process's own.
_WATCH = (
    "import resource, subprocess, sys, time; start = time.perf_counter();"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
)


def quiet():
    logging.getLogger("natality").setLevel(logging.ERROR)


def seconds(work, repeats=3):
    """The shortest of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(*command, one_core=True):
    """The seconds and peak megabytes of a command, on Linux."""
    pin = (lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})) if one_core else None
    done = subprocess.run(
        [sys.executable, "-c", _WATCH, *map(str, command)], capture_output=True, text=True, preexec_fn=pin
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return tuple(map(float, done.stdout.split()))


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).round(2).to_string(index=False)}", flush=True)
