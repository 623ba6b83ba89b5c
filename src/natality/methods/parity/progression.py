"""From each order's quantum to progression ratios and family sizes. Arrays are (rows, replicates)."""

from dataclasses import dataclass

import numpy as np

from natality.core.arrays import Array, ratio
from natality.methods.parity.panel import Panel

_ROUNDING = 1e-12
PERIOD_CAUTION = (
    "Summed period rates are not the share of women who stay childless, or who have so many children: no cohort "
    "lived through them. Rates are taken as a period's unless a key names a cohort."
)


@dataclass(frozen=True)
class Sizes:
    """The rows of the table of family sizes: 0, 1, ... and a last class such as ``4+``."""

    population: Array
    label: Array
    at_least: Array  # the panel's row for this many children, or -1 for none
    more: Array  # its row for one more, or -1 in the last class

    @classmethod
    def of(cls, panel: Panel) -> "Sizes":
        closed = panel.total(panel.closed.astype(int))
        population = np.repeat(np.arange(len(closed)), closed + 1)
        children = np.arange(len(population)) - (np.cumsum(closed + 1) - closed - 1)[population]
        last = children == closed[population]
        label = children.astype(str).astype(object) + np.where(last, "+", "")
        row = panel.first[population] + children
        return cls(population, label, np.where(children > 0, row - 1, -1), np.where(last, -1, row))

    def shares(self, quantum: Array) -> Array:
        """Differences of successive quanta, which are negative where these describe no cohort."""
        shares = np.where((self.at_least < 0)[:, None], 1, quantum[self.at_least])
        shares = shares - np.where((self.more < 0)[:, None], 0, quantum[self.more])
        return np.where(np.abs(shares) < _ROUNDING, 0, shares)


def progression(panel: Panel, quantum: Array, mean: Array) -> dict[str, Array]:
    """``ppr`` by row, ``probability`` by family size, and the rest by population."""
    tfr = panel.total(quantum)
    sizes = Sizes.of(panel)
    shares = sizes.shares(quantum)
    return {
        "ppr": np.where(panel.closed[:, None], ratio(quantum, panel.previous(quantum, 1)), np.nan),
        "probability": shares,
        "tfr": tfr,
        "childless": shares[sizes.at_least < 0],
        "overall_age": ratio(panel.total(np.where(quantum == 0, 0, quantum * mean)), tfr),
    }


def impossible(panel: Panel, quantum: Array) -> Array:
    """Which populations' quanta (rows) no cohort could have."""
    sizes = Sizes.of(panel)
    return np.bincount(sizes.population, sizes.shares(quantum[:, None])[:, 0] < 0) > 0
