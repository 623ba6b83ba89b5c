"""The kinds of file, and the analyses and options that each is offered."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import natality
from natality.web import fields
from natality.web.fields import Field


@dataclass(frozen=True)
class Offer:
    """An analysis: a command, and the public function behind it."""

    command: str
    function_name: str
    title: str
    gives: str
    options: tuple[Field, ...] = ()
    needs: tuple[str, ...] = ()  # of the schedules, from NEEDS
    ignores: tuple[Field, ...] = ()  # options for reading that have no bearing on it
    barred: tuple[str, ...] = ()  # options that the function has, but with another meaning

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(natality, self.function_name)

    def takes(self, option: str) -> bool:
        return option not in self.barred and option in inspect.signature(self.function).parameters


@dataclass(frozen=True)
class Kind:
    """What a file holds. Its name is one that ``natality.preview`` takes."""

    title: str
    reader: Offer  # shows what is understood of the file
    offers: tuple[Offer, ...]
    main: tuple[Field, ...]
    more: tuple[Field, ...]
    figures: tuple[str, ...] = ()  # the roles that its columns of figures can have; none if it has no layout
    labels: tuple[str, ...] = ("age", "year", "order")  # that such a column can carry

    @property
    def noun(self) -> str:
        """For what its keys name."""
        return "schedule" if self.reader in (READ, RATES, COHORTS, PATTERN) else "population"

    @property
    def options(self) -> dict[str, Field]:
        second = fields.OF_POPULATION if fields.POPULATION in self.main else ()
        return {each.name: each for each in (fields.SHEET, *self.main, *self.more, *second)}


NEEDS = {"order": "rates by birth order", "years": "a run of years", "groups": "ages in groups"}

READ = Offer("read", "read", "Tidy rates", "The rates as read, with each TFR and mean age.")
RATES = replace(
    READ, command="rates", function_name="survey_rates", title="Rates", gives="Rates and TFRs, with limits."
)
FIT = Offer("fit", "fit", "Fit curves", "Smooth curves and their parameters, ranked by fit.", fields.FIT)
GRADUATE = Offer(
    "graduate", "graduate", "Single years", "Age groups split, keeping their totals.", fields.GRADUATE, ("groups",)
)
ORDERS = Offer(
    "orders", "birth_orders", "Birth orders", "Parity progression and ages by order.", fields.ORDERS, ("order",)
)
TABLE = Offer(
    "fertility-table",
    "fertility_table",
    "Fertility table",
    "Childlessness and family sizes for a period.",
    fields.FERTILITY_TABLE,
)
SIZES = Offer("family-size", "family_size", "Family size", "Rough family sizes, from all births.", fields.FAMILY_SIZE)
COHORTS = Offer("cohorts", "cohorts", "Cohorts", "The children that real cohorts had.")
FORECAST = Offer("forecast", "forecast", "Forecast", "Future rates and TFRs, with limits.", fields.FORECAST, ("years",))
FIRST_BIRTH = Offer(
    "first-birth",
    "first_birth",
    "Wait for a first birth",
    "Fecundability and sterility.",
    fields.FIRST_BIRTH,
    ignores=(*fields.COUNTING, *fields.MORE_COUNTING),
)
CENSUS = Offer(
    "census", "census", "Census methods", "Parities, and TFRs adjusted for missing births.", fields.ADJUSTMENT
)
PYRAMID = Offer("pyramid", "pyramid", "TFR from the pyramid", "A rough TFR for the last five years.", fields.PYRAMID)
PATTERN = Offer("pattern", "pattern", "Rates by age", "A likely pattern by age for each TFR.", fields.PATTERN)
REPORT = Offer("report", "report", "Report", "One page with all the analyses that suit the file.")
_CURVE_REPORT = replace(REPORT, options=(fields.CURVES, fields.BOOTSTRAP))
_CENSUS_REPORT = replace(REPORT, barred=("births", "births_column"))

_ON_RATES = (
    _CURVE_REPORT,
    READ,
    FIT,
    GRADUATE,
    ORDERS,
    replace(TABLE, needs=("order", "years")),
    SIZES,
    replace(COHORTS, needs=("years",)),
    FORECAST,
)
_ON_SURVEY = (_CURVE_REPORT, RATES, FIT, GRADUATE, replace(ORDERS, needs=()), TABLE, SIZES, FIRST_BIRTH)
_MAIN, _MORE = (fields.UNIT, fields.POPULATION), (*fields.TABLE, *fields.CELLS)
_RECORDS = (fields.HEADER_ROW, *fields.CELLS)
_COUNTS = ("rate", "births", "exposure")

KINDS = {
    "rates": Kind("Rates or births by age", READ, _ON_RATES, _MAIN, _MORE, (*_COUNTS, "share", "tfr")),
    "conditional": Kind("Rates or women by parity", TABLE, (TABLE, REPORT), _MAIN, _MORE, _COUNTS),
    "triangles": Kind("Lexis triangles", COHORTS, (COHORTS, REPORT), _MAIN, _MORE, _COUNTS),
    "survey": Kind(
        "A survey's birth histories",
        RATES,
        (*_ON_SURVEY, replace(COHORTS, needs=("years",)), FORECAST),
        (fields.SUBGROUPS, *fields.COUNTING, fields.BIRTHS_FILE),
        (*fields.MORE_COUNTING, *fields.HISTORIES, *_RECORDS),
    ),
    "waits": Kind(
        "Waits for a first birth", FIRST_BIRTH, (FIRST_BIRTH, REPORT), fields.WAITS, (*fields.MORE_WAITS, *_RECORDS)
    ),
    "census": Kind(
        "A census table",
        CENSUS,
        (CENSUS, _CENSUS_REPORT),
        fields.CENSUS,
        (fields.OPEN_MEAN, *fields.CELLS),
        ("exposure", "children", "mean-parity", "births", "rate"),
        ("age", "parity"),
    ),
    "census-records": Kind(
        "Census records of women",
        CENSUS,
        (CENSUS, _CENSUS_REPORT),
        (fields.GROUPS, *fields.CENSUS),
        (*fields.CENSUS_RECORDS, fields.OPEN_MEAN, *_RECORDS),
    ),
    "pyramid": Kind(
        "A population by age and sex",
        PYRAMID,
        (PYRAMID, REPORT),
        (),
        fields.CELLS,
        ("exposure",),
        ("age", "sex", "year"),
    ),
    "parameters": Kind(
        "Parameters by birth order", ORDERS, (replace(ORDERS, options=(), needs=()), REPORT), (), _RECORDS
    ),
    "tfrs": Kind("TFRs alone", PATTERN, (PATTERN,), (), (fields.ENCODING,)),
}
# A population file is only ever the second of two, and its columns are like a pyramid's.
POPULATION = replace(KINDS["pyramid"], figures=("exposure", "exposure-start", "exposure-end"))
