"""The waits that users meet, against an earlier release: python release.py [--against COMMIT] [NAME...]

Both are installed from their sources into a temporary folder, share this environment's libraries, and take turns on
one core as whole processes.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import HFD, process, quiet, show
from tables import long_table, tenfold, wide_table

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "cde721f"
RUNS, BRIEF_RUNS = 3, 15  # the median counts, and brief runs vary more


def install(source, target):
    """Install without dependencies, and return the command that runs it."""
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", target, source]
    subprocess.run(pip, check=True, capture_output=True)
    return ["env", f"PYTHONPATH={target}", sys.executable, "-m", "natality"]


def checkout(commit, folder):
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
    return folder


def fitting(folder):
    yield "fit asfrRR.txt", ["fit", HFD / "asfrRR.txt"], 2, RUNS
    yield "fit asfrRR.txt --model spline", ["fit", HFD / "asfrRR.txt", "--model", "spline"], 3, RUNS


def reports(folder):
    for name in ("SWEasfrRRbo.txt", "asfrRR.txt"):
        yield f"report {name}", ["report", HFD / name, "-o", folder / "report.html"], 2.5, RUNS


def start_up(folder):
    for flag in ("--help", "--version"):
        yield flag, [flag], 4, BRIEF_RUNS


def reading(folder):
    brief = ["--table", "summary", "-o", folder / "summary.csv"]
    yield "read 10,000 columns", ["read", wide_table(folder, 10_000), *brief], 5, RUNS
    yield "read 2.1 million rows of CSV", ["read", long_table(folder), *brief], 1, BRIEF_RUNS
    yield "read ten times asfrRR.txt", ["read", tenfold(folder), *brief], 1, BRIEF_RUNS


def compare(commands, work, words, target, runs):
    costs = np.array([[process(*command, *words) for command in commands] for _ in range(runs)])
    (theirs, their_memory), (ours, our_memory) = np.median(costs, axis=0)
    times = {"release, s": theirs, "ours, s": ours, "times faster": theirs / ours, "target": target}
    return {"work": work, **times, "release, MB": their_memory, "ours, MB": our_memory}


def main():
    cases = {case.__name__: case for case in (fitting, reports, start_up, reading)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=FIRST_RELEASE, metavar="COMMIT")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(cases)}")
    asked = parser.parse_args()
    quiet()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        commands = install(checkout(asked.against, folder / "old"), folder / "release"), install(ROOT, folder / "ours")
        work = (each for case in asked.names or cases for each in cases[case](folder))
        show(f"Against {asked.against}", [compare(commands, *each) for each in work])


if __name__ == "__main__":
    main()
