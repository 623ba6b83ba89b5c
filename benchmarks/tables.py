"""Large tables of rates to time the reader on. Each function writes one in the folder, and returns its path."""

import numpy as np
import pandas as pd
from common import HFD

import natality


def tenfold(folder):
    """asfrRR.txt ten times over, under other codes."""
    lines = (HFD / "asfrRR.txt").read_bytes().splitlines(keepends=True)
    head = next(k for k, line in enumerate(lines) if b"ASFR" in line) + 1
    copies = [b"%c" % letter + line.lstrip() for letter in b"ABCDEFGHIJ" for line in lines[head:] if line.strip()]
    (path := folder / "ten.txt").write_bytes(b"".join(lines[:head] + copies))
    return path


def long_table(folder, rounded=True):
    """asfrRR.txt 18 times over as CSV: 2.1 million rows, with its five decimals or at full precision."""
    table = natality.read(HFD / "asfrRR.txt")["rates"].drop(columns="width")
    table = pd.concat([table.assign(code=table["code"] + str(k)) for k in range(18)])
    if not rounded:
        table["rate"] *= np.random.default_rng(0).uniform(0.9, 1.1, len(table))
    table.to_csv(path := folder / "long.csv", index=False)
    return path


def wide_table(folder, columns):
    """Ages down, and a column for each place."""
    ages = np.arange(15, 50)
    rates = np.exp(-(((ages - 29) / 8) ** 2))[:, None] * np.random.default_rng(0).uniform(0.08, 0.14, columns)
    pd.DataFrame(rates.round(5), pd.Index(ages, name="age")).add_prefix("place ").to_csv(path := folder / "wide.csv")
    return path
