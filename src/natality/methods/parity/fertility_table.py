"""The period fertility table: women pass through the parities at the period's conditional rates."""

import numpy as np

from natality.core.analysis import Analysis
from natality.core.arrays import Array, patterns, single_years
from natality.core.batch import Batch
from natality.core.keys import keyed
from natality.core.rate_tables import age_columns
from natality.errors import InputError
from natality.methods.parity.clustering import Clustering
from natality.methods.parity.estimates import Estimates
from natality.methods.parity.order_tables import Findings, orders_analysis
from natality.methods.parity.panel import Panel, by_order

_FASTEST = 200.0  # births per woman-year at one parity
_SYNTHETIC = (
    "A period fertility table follows imagined women through one period's rates. "
    "Its figure is not the share of real women who stay childless."
)


def life_table(rates: Array, closed: int, width: Array) -> tuple[Array, Array]:
    """Births, and women at the parity before, by interval, from rates (populations, orders, ages).

    Orders past the ``closed`` ones move nobody on.
    """
    count, orders, ages = rates.shape
    women = np.zeros((count, orders + 1))
    women[:, 0] = 1
    births, at_start = np.zeros(rates.shape), np.zeros(rates.shape)
    moving = np.arange(orders) < closed
    _, step, owner = single_years(np.zeros(ages), width)
    for k, (x, years) in enumerate(zip(owner, step, strict=True)):
        if not k or x != owner[k - 1]:
            at_start[:, :, x] = women[:, :-1]
        # Past a rate of 2 the linear formulas would remove more women than there are, so the year is cut up.
        cuts = np.maximum(1, np.ceil((rates[:, :, x] * moving).max(axis=1) * years / 2))[:, None]
        for cut in range(int(cuts.max())):
            m = rates[:, :, x] * years / cuts * (cut < cuts)
            leaving = women[:, :-1] * m / (1 + m / 2) * moving
            born = m * (women[:, :-1] - leaving / 2 + np.pad(leaving, ((0, 0), (1, 0)))[:, :-1] / 2)
            women[:, :-1] -= born * moving
            women[:, 1:] += born * moving
            births[:, :, x] += born
    return births, at_start


def fertility_table(conditional: Batch, clustering: Clustering) -> Analysis:
    schedules, said = by_order(conditional, None)
    panel = Panel(schedules.keys)
    rates = np.nan_to_num(schedules.rates)
    if rates.max() > _FASTEST:
        raise InputError(f"A conditional rate of {rates.max():g} births per woman-year is not possible. Check --per.")
    births, women = np.zeros(rates.shape), np.zeros(rates.shape)
    counts = np.stack([panel.total(panel.closed.astype(int)), np.bincount(panel.population)], axis=1)
    present = panel.any(schedules.present)
    for members, _ in patterns(np.hstack([present, np.unpackbits(counts.astype(np.uint8), axis=1) > 0])):
        closed, orders = counts[members[0]]
        columns = np.flatnonzero(present[members[0]])
        cells = (panel.first[members, None, None] + np.arange(orders)[:, None], columns)
        births[cells], women[cells] = life_table(rates[cells], closed, schedules.width[columns])
    present = present[panel.population]
    empty = ~panel.any(schedules.status() != "no_data")[panel.population]
    implied = np.where(present & ~empty[:, None], np.maximum(births, 0) / schedules.width, np.nan)
    implied_schedules = Batch.of(
        implied, schedules.age, schedules.width, schedules.keys, present=present, contradicted=schedules.contradicted
    )
    rows, columns = np.nonzero(present)
    table = {
        **age_columns(schedules.age[columns], schedules.width[columns]),
        "conditional_rate": rates[rows, columns],
        "women": np.maximum(women[rows, columns], 0),
        "births": implied[rows, columns] * schedules.width[columns],
    }
    findings = Findings(Estimates.observed(implied_schedules), np.arange(len(rates)))
    extra = {"table": keyed(panel.keys, rows, table)}
    return orders_analysis(findings, clustering, [*conditional.notes, *said], extra=extra, on_periods=_SYNTHETIC)
