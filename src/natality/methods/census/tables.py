"""A census's estimates as tidy tables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from natality.core.analysis import Analysis, LazyTables
from natality.core.arrays import Array, moments, ratio
from natality.core.census import AGES, WIDTH, Census
from natality.core.keys import keyed
from natality.methods.census.estimates import METHODS, VERDICTS, Choices, Estimates, estimate
from natality.methods.census.gompertz import SERIES
from natality.methods.census.parities import progression
from natality.methods.census.remarks import remarks

_METHODS = np.array(METHODS, dtype=object)


def _table(found: Estimates, keep: Array, **columns: Any) -> pd.DataFrame:
    """A row for each cell of ``keep``, whose first axis is the populations. The columns broadcast to its shape."""
    cells = np.nonzero(keep)
    flat = {name: np.broadcast_to(values, keep.shape)[cells] for name, values in columns.items()}
    return keyed(found.census.keys, cells[0], flat)


def _all(values: Array) -> Array:
    return np.ones(values.shape, dtype=bool)


def _summary(found: Estimates) -> pd.DataFrame:
    tfr = WIDTH * found.rates.sum(axis=2)
    tfr[found.status == "no_births"] = np.nan
    # Only the reported rates are by the age at the census.
    lag = 0.5 * found.choices.at_census * (_METHODS == "reported")
    mean_age = np.where(np.isnan(tfr), np.nan, moments(found.rates, AGES + WIDTH / 2)[1] - lag)
    preferred = np.array([VERDICTS.get(verdict, ("",))[0] for verdict in found.verdict], dtype=object)
    return _table(
        found,
        _all(tfr),
        method=_METHODS,
        tfr=tfr,
        status=found.status,
        preferred=preferred[:, None] == _METHODS,
        adjustment=ratio(tfr, tfr[:, :1]),
        mean_age=mean_age,
    )


def _parities(found: Estimates) -> pd.DataFrame:
    parities = found.parities
    return _table(
        found,
        _all(parities.mean),
        age=AGES,
        mean_parity=parities.mean,
        women=found.census.women,
        childless=ratio(parities.women[:, :, 0], parities.women.sum(axis=2)),
        not_stated=parities.el_badry.unstated,
        open_mean=parities.open_mean,
    )


def _ppr(found: Estimates) -> pd.DataFrame:
    ppr = progression(found.parities.women)[1]
    order, last = np.arange(ppr.shape[2]) + 1, found.census.open_from[:, None, None]
    keep = ~np.isnan(ppr) & ((order <= last) | (last == 0))
    return _table(found, keep, age=AGES[:, None], order=order, ppr=ppr, completed=AGES[:, None] == AGES[-1])


def _sizes(found: Estimates) -> pd.DataFrame:
    shares = progression(found.parities.women)[0]
    parity, last = np.arange(shares.shape[2]), found.census.open_from[:, None, None]
    reached = np.cumsum(shares[:, :, ::-1], axis=2)[:, :, ::-1] > 0
    labels = parity.astype(str).astype(object)
    children = np.where((parity == last) & (last > 0), labels + "+", labels)
    return _table(found, reached, age=AGES[:, None], children=children, probability=shares)


def _rates(found: Estimates) -> pd.DataFrame:
    keep = _all(found.rates) & ~np.isnan(found.rates).all(axis=2, keepdims=True)
    return _table(found, keep, method=_METHODS[:, None], age=AGES, width=WIDTH, rate=found.rates)


def _ratios(found: Estimates) -> pd.DataFrame:
    brass = found.brass
    columns = {"mean_parity": found.parities.mean, "equivalent": brass.equivalents, "pf": brass.ratios}
    return _table(found, _all(brass.ratios), age=AGES, **columns, used=found.choices.pf_groups)


def _points(found: Estimates) -> pd.DataFrame:
    fit, series = found.gompertz, np.array(SERIES, dtype=object)[:, None]
    return _table(found, _all(fit.y), series=series, age=AGES[:-1], x=fit.x, y=fit.y, used=fit.used)


def _parameters(found: Estimates) -> pd.DataFrame:
    line = found.parities.el_badry
    return _table(
        found,
        _all(line.slope),
        pf_factor=found.brass.factor,
        pf_climb=found.brass.climb,
        alpha=found.gompertz.alpha,
        beta=found.gompertz.beta,
        el_badry_intercept=line.intercept,
        el_badry_slope=line.slope,
        el_badry_applied=line.applied,
    )


_TABLES: dict[str, Callable[[Estimates], pd.DataFrame]] = {
    "summary": _summary,
    "parities": _parities,
    "ppr": _ppr,
    "sizes": _sizes,
    "rates": _rates,
    "ratios": _ratios,
    "points": _points,
    "parameters": _parameters,
}


def census_analysis(census: Census, choices: Choices) -> Analysis:
    found = estimate(census, choices)
    names = list(_TABLES)
    if np.isnan(census.rates).all():
        names.insert(0, names.pop(names.index("parities")))  # the summary would be empty
    tables = LazyTables({name: partial(_TABLES[name], found) for name in names})
    return Analysis("census", census.keys, tables, (*census.notes, *remarks(found)), found)
