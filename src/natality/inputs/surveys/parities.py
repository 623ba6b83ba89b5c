"""The months that women live at each parity. A month belongs to the parity at its start."""

import numpy as np

from natality.core.arrays import Array
from natality.inputs.surveys.histories import Histories

_NEVER = 10**6  # months


def parity_starts(women: Histories, orders: int) -> Array:
    """The first month (women, orders) at parity 1, 2, ... The last column is never reached, as its parity is open.

    A birth that is undated or not listed is taken to come with the one before it.
    """
    births, parities = women.births, np.arange(1, orders + 1)
    children = np.nan_to_num(women.gaps.unlisted).astype(float)
    np.fmax.at(children, births.mother, births.order)
    starts = np.full((len(children), orders), -_NEVER)
    dated = births.take(births.dated & (births.order < orders))
    starts[dated.mother, dated.order.astype(int) - 1] = dated.date + 1
    reached = (parities <= children[:, None]) & (parities < orders)
    return np.where(reached, np.maximum.accumulate(starts, axis=1), _NEVER)
