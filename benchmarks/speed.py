"""Whole processes on one core, on asfrRR.txt: natality's search against one start of each peer."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import peers
from common import HFD, NATALITY, process, quiet, show
from optima import against_best_known

import natality

HERE = Path(__file__).parent
EIGHT = [model for model in peers.MODELS if model != "qs"]


def has_minpack():
    return (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(minpack.lm)"], capture_output=True).returncode
    )


def compare(folder, schedules, models, tools):
    out = folder / "out.csv"
    ours = [process(*NATALITY, "fit", HFD / "asfrRR.txt", "--model", ",".join(models), "-o", out) for _ in range(3)]
    runs = {"natality": (*sorted(ours)[1], pd.read_csv(out))}
    for name, command in tools.items():
        cost = process(*command, *models)
        runs[name] = (
            *cost,
            schedules.keys.join(pd.read_csv(out)).melt(["code", "year"], var_name="model", value_name="sse"),
        )
    rows = [
        {
            "tool": name,
            "seconds": time,
            "times ours": time / runs["natality"][0],
            "peak MB": memory,
            "best optima %": 100 * (against_best_known(fits) <= 1.01).mean(),
        }
        for name, (time, memory, fits) in runs.items()
    ]
    show(f"{len(models)} curves, {len(schedules):,} schedules", rows)


def main():
    quiet()
    schedules = natality.read(HFD / "asfrRR.txt")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [folder / "rates.csv", folder / "out.csv"]
        np.savetxt(files[0], schedules.rates, delimiter=",")
        labels = {"bounded curve_fit": "bounded", "plain curve_fit": "plain", "lmfit": "lmfit"}
        tools = {label: [sys.executable, HERE / "peers.py", peer, *files] for label, peer in labels.items()}
        if has_minpack():
            for model in EIGHT:
                table = [*peers.MODELS[model][2:], *(peers.start(model, y) for y in schedules.rates)]
                np.savetxt(folder / f"{model}.csv", np.minimum(table, 1e30), delimiter=",")
            tools["R minpack.lm"] = ["Rscript", HERE / "peers.R", *files, folder]
        else:
            print("R with minpack.lm is not installed, and is left out.")
        compare(folder, schedules, EIGHT, tools)
        compare(folder, schedules, list(peers.MODELS), {"bounded curve_fit": tools["bounded curve_fit"]})


if __name__ == "__main__":
    main()
