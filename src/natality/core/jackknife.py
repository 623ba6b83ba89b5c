"""The delete-one-cluster jackknife, unstratified as in DHS reports, from cluster totals."""

import numpy as np

from natality.core.arrays import Array, ratio
from natality.core.batch import ClusterTotals


def left_out(totals: ClusterTotals, clusters: slice = slice(None)) -> Array:
    """The rates (clusters, ages) without each cluster. An age that only that cluster has keeps its rate."""
    births, exposure = totals.births.sum(axis=0), totals.exposure.sum(axis=0)
    rest = exposure - totals.exposure[clusters]
    return np.where(
        rest > 1e-9 * exposure, ratio(np.maximum(births - totals.births[clusters], 0), rest), ratio(births, exposure)
    )


def jackknife_se(estimate: Array, replicates: Array) -> Array:
    """From replicates (clusters, ...). One cluster alone gives no standard error."""
    count = len(replicates)
    return np.sqrt(((count - 1) / count or np.nan) * ((replicates - estimate) ** 2).sum(axis=0))
