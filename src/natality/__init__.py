"""Models of human fertility: curves for age-specific rates, birth orders, family size and first births.

The names in ``__all__`` are the public interface. The subpackages are private.
"""

from natality._version import __version__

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
    "census",
    "cluster",
    "cohorts",
    "curve",
    "examples",
    "family_size",
    "fertility_table",
    "first_birth",
    "fit",
    "forecast",
    "graduate",
    "models",
    "pattern",
    "preview",
    "pyramid",
    "read",
    "report",
    "survey_rates",
]


def __getattr__(name: str) -> object:
    """Load the libraries on first use, so that the command can set up Ctrl-C before they take their second."""
    if name not in __all__:
        raise AttributeError(f"module 'natality' has no attribute {name!r}")
    from natality.api import public

    globals().update({each: value for each, value in vars(public).items() if each in __all__})
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
