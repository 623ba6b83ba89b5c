"""Functions on cohorts, forecasts and patterns by age."""

from typing import Unpack

from natality.api.sources import InputOptions, Source, load, with_options
from natality.core.keys import Where, conditions
from natality.core.notes import status_notes
from natality.methods.cohorts.conversion import ADVICE, cohort_schedules
from natality.schedules import Schedules, schedules_of


@with_options
def cohorts(source: Source, *, where: Where = None, **options: Unpack[InputOptions]) -> Schedules:
    """The rates of birth cohorts, from those of calendar years. Every other function takes the result.

    Args:
        source: As for ``read``: period rates for a run of years, by birth order or not, or Lexis triangles.
        where: Which series, years or cohorts to keep, as in ``{"code": "SWE", "cohort": "1955:1975"}``.
        **options: As for ``read`` or ``survey_rates``.
    """
    wanted = dict(conditions(where))
    born = {"cohort": wanted.pop("cohort")} if "cohort" in wanted else None
    made = cohort_schedules(load(source, options, wanted, triangles=True).select(wanted)).select(born)
    return schedules_of(made.noting(*status_notes(made.status(), "schedule", ADVICE)))
