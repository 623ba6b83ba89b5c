"""The section for an analysis that stands alone."""

from natality.core.analysis import Analysis
from natality.views.report.parts import Section
from natality.views.report.sections import census, models, orders, rates

_BY_KIND = {
    "rates": rates.of_any_rates,
    "forecast": rates.forecast,
    "fit": models.curves,
    "first-birth": models.waits,
    "orders": orders.of_any_orders,
    "family-size": orders.mitra,
    "cluster": orders.clusters,
    "census": census.census,
    "pyramid": census.pyramid,
}


def section_of(result: Analysis) -> Section:
    return _BY_KIND[result.kind](result)
