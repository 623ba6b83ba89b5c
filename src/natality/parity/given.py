"""The analysis by birth order from given parameters, such as a published table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from natality.curves.curve import Curve
from natality.curves.registry import CURVES, curve
from natality.errors import InputError, say
from natality.keys import Where, conditions, labels_of, matching
from natality.parity.clustering import Clustering
from natality.parity.estimates import Estimates
from natality.parity.order_tables import Findings, OrdersResult
from natality.parity.panel import Panel, order_numbers
from natality.schedules import Schedules

_AGES = np.arange(10.0, 60.0)


def _models(table: pd.DataFrame, model: str | Curve | None) -> pd.Series:
    """Each row's curve: the one named, or else the one whose parameters the row has."""
    if "model" in table:
        return table["model"].astype(str)
    if model:
        return pd.Series(curve(model).name, index=table.index)
    found = pd.Series("", index=table.index)
    for name in ("split-normal", "wald"):
        found[table.reindex(columns=CURVES[name]._names).notna().all(axis=1)] = name
    return found


def orders_from(
    table: pd.DataFrame,
    keys: list[str],
    where: Where,
    model: str | Curve | None,
    clustering: Clustering,
    said: Sequence[str],
) -> OrdersResult:
    """``table`` has the keys, ``order``, and a column for each parameter. An open order needs only ``c``."""
    wanted = dict(conditions(where))
    orders = wanted.pop("order", None)
    table = table[matching(table[keys], wanted) & (order_numbers(table) > 0)]
    if table.empty:
        raise InputError("has no birth orders. Give a row for each of the orders 1, 2, ...")
    panel, ordered = Panel.arranged(table[[*keys, "order"]])
    table = table.iloc[ordered].reset_index(drop=True)
    estimates = Estimates.observed(Schedules(np.zeros((len(table), len(_AGES))), _AGES, keys=panel.keys))
    models, names = _models(table, model).where(panel.closed, "none"), labels_of(panel.keys)
    for name, rows in models.groupby(models).indices.items():
        if name == "none":
            estimates.quantum[rows], estimates.rates[rows] = (
                table.reindex(columns=["c"]).to_numpy(float)[rows, 0],
                np.nan,
            )
            continue
        if not name:
            raise InputError(f"{names[rows[0]]} needs c, lambda and mu, or c, m, sigma1 and sigma2, or --model.")
        law = curve(name)
        theta = table.reindex(columns=[each if each in table else each.lower() for each in law._names]).to_numpy(float)[
            rows
        ]
        lower, upper = law._bounds
        if (wrong := np.argwhere(~((theta >= lower) & (theta <= upper)))).size:
            row, k = wrong[0]
            raise InputError(
                f"{names[rows[row]]}: {law._names[k]} must be from {lower[k]:g} to {upper[k]:g} for {name}."
            )
        estimates.set_curve(rows, law, theta, np.full(theta.shape, np.nan), np.arange(len(_AGES)))
    estimates.given = True
    notes = [f"Took the curves from given parameters: {', '.join(models[panel.closed].unique())}."]
    if panel.closed.all():
        notes.append(f"There is no open order, so the TFR counts births up to order {panel.number.max()} only.")
    return OrdersResult(Findings(estimates, np.arange(len(table))), clustering, [*said, *map(say, notes)], orders)
