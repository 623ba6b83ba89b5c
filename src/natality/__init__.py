"""Models of human fertility: curves for age-specific rates, birth orders, family size and first births.

The names in ``__all__`` are the public interface. The subpackages are private.
"""

from natality._version import __version__
from natality.api.curves import Curve, curve, models
from natality.api.layouts import preview
from natality.api.parity import birth_orders, cluster, family_size, fertility_table
from natality.api.rates import fit, graduate, read, survey_rates
from natality.api.report import report
from natality.api.waits import first_birth
from natality.bundled.catalogue import examples
from natality.errors import InputError
from natality.methods.first_birth.distribution import FirstBirthDistribution
from natality.methods.parity.laws import SplitNormal
from natality.results import FirstBirthResult, FitResult, Result
from natality.schedules import Schedules

__all__ = [
    "Curve",
    "FirstBirthDistribution",
    "FirstBirthResult",
    "FitResult",
    "InputError",
    "Result",
    "Schedules",
    "SplitNormal",
    "__version__",
    "birth_orders",
    "cluster",
    "curve",
    "examples",
    "family_size",
    "fertility_table",
    "first_birth",
    "fit",
    "graduate",
    "models",
    "preview",
    "read",
    "report",
    "survey_rates",
]
