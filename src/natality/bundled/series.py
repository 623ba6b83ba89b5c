"""A simulated series of period rates by birth order, from cohorts that put off their births."""

import numpy as np
import pandas as pd

from natality.methods.curves.registry import CURVES

_YEARS, _AGES = np.arange(1960, 2024), np.arange(15, 50)
_WOMEN = 40_000  # at each age
# By order: the quanta of the earliest and the latest cohorts, and their mean ages.
_ORDERS = {
    "1": ((0.91, 0.82), (23.5, 29.5)),
    "2": ((0.77, 0.62), (26.5, 32.0)),
    "3": ((0.40, 0.20), (29.5, 33.5)),
    "4+": ((0.32, 0.08), (32.5, 35.5)),
}
_SPREAD = 4.4  # years: the standard deviation of the age at each order


def simulated_series() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    year, age = (each.ravel() for each in np.meshgrid(_YEARS, _AGES, indexing="ij"))
    smaller, later = (1 / (1 + np.exp((middle - (year - age)) / 9)) for middle in (1950, 1966))
    cycle = 1 + 0.03 * np.sin((year - 1958) / 3.5)
    births = {}
    for order, (quanta, ages) in _ORDERS.items():
        quantum, mean = np.interp(smaller, (0, 1), quanta), np.interp(later, (0, 1), ages)
        parameters = np.stack([quantum, mean**3 / _SPREAD**2, mean], axis=1)
        rates = CURVES["wald"].values(_AGES + 0.5, parameters)[np.arange(len(age)), age - _AGES[0]]
        births[order] = rng.poisson(rates * cycle * _WOMEN)
    parts = (
        pd.DataFrame({"country": "Simulated", "year": year, "order": order, "age": age, "rate": counts / _WOMEN})
        for order, counts in {"all": sum(births.values()), **births}.items()
    )
    return pd.concat(parts, ignore_index=True)
