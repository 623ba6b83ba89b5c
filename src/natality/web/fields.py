"""The options that the page offers. A request can set these and no others, and a file only by uploading it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import natality
from natality.errors import InputError, choice

_LONGEST = 500  # characters of a typed value
SEVERAL = ("columns", "texts", "choices")


@dataclass(frozen=True)
class Field:
    """One option of a public function, which has the same name as the command's."""

    name: str
    label: str
    # whole, number, text, choice, switch, file, number-or-file, sheet or column; or one of SEVERAL
    form: str
    hint: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)
    default: str = ""  # what leaving it empty means

    @property
    def takes_file(self) -> bool:
        return self.form in ("file", "number-or-file")

    def value(self, texts: Sequence[str]) -> Any:
        """The option's value from a form's texts, or None if it is left empty."""
        if self.form == "texts":
            texts = [part for text in texts for part in text.split(";")]
        values = [self._one(text) for text in texts if text.strip()]
        return (values if self.form in SEVERAL else values[0]) if values else None

    def _one(self, text: str) -> Any:
        if self.form == "file":
            raise InputError(f"{self.label}: choose a file to upload.")
        if len(text) > _LONGEST:
            raise InputError(f"{self.label}: give at most {_LONGEST} characters.")
        if self.choices:
            known = {str(each): each for each in self.choices}
            return known[choice(self.label.lower(), text, known)]
        if self.form in ("whole", "number", "number-or-file"):
            return self._number(text)
        return True if self.form == "switch" else text if self.form == "sheet" else text.strip()

    def _number(self, text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (self.form == "whole" and not number.is_integer()):
            raise InputError(f"{self.label}: {text!r} is not a {'whole ' * (self.form == 'whole')}number.")
        return int(number) if number.is_integer() else number


def _pick(name: str, label: str, default: str, choices: Mapping[Any, str], hint: str = "") -> Field:
    return Field(name, label, "choice", hint, choices, default)


_FOUND = "As natality finds"
_CURVES = {name: name for name in natality.models()["model"]}

SHEET = Field("sheet", "Sheet", "sheet", "In a zip archive, the name of the file inside it.", default=_FOUND)
ENCODING = Field("encoding", "Text encoding", "text", "If labels are garbled: cp1251, shift_jis, ...")
DECIMAL = _pick("decimal", "Decimal mark", _FOUND, {".": "Point", ",": "Comma"})
HEADER_ROW = Field("header_row", "Row of headings", "whole")
CELLS = (ENCODING, DECIMAL)

UNIT = _pick(
    "per",
    "Unit",
    _FOUND,
    {1: "Births per woman", 100: "Per 100 women", 1000: "Per 1,000 women", 10000: "Per 10,000 women"},
)
POPULATION = Field("exposure", "Population file", "file", "The women, if your file counts births.")
TABLE = (
    _pick("ages", "Age definition", _FOUND, {"completed": "Completed years", "reached": "Reached during the year"}),
    Field("sum_over", "Add up over", "columns", "Such as the child's sex, or the regions of a country."),
    Field("period_length", "Years of births", "number", "If the births were counted over several years."),
    _pick("exposure_unit", "Women counted in", _FOUND, {1: "Persons", 1000: "Thousands", 1000000: "Millions"}),
    Field("tfr", "TFR", "number-or-file", "One, or a file of them, if your file gives percentages of births by age."),
    Field("match", "Pairs of keys", "texts", "If the two files name a key differently: region=name; ..."),
)
OF_POPULATION = (
    Field("exposure_sheet", "Population's sheet", "sheet", default=_FOUND),
    Field("exposure_where", "Rows of women", "texts", "Which rows to use: sex=F; ..."),
    _pick(
        "exposure_date",
        "Date of the population",
        _FOUND,
        {"middle": "Middle of the year", "start": "1 January", "end": "31 December"},
    ),
)

SUBGROUPS = Field("by", "Subgroups", "columns", "In a DHS file, v024 is the region and v025 is urban or rural.")
GROUPS = Field("by", "Groups", "columns", default=_FOUND)
WEIGHT = Field("weight", "Weights", "column", default=_FOUND)
DESIGN = (WEIGHT, Field("cluster", "Clusters", "columns", default=_FOUND), Field("strata", "Strata", "columns"))
BIRTHS_FILE = Field(
    "births_file", "Births file", "file", "If births have rows of their own: MICS's bh.sav, or its zip."
)
COUNTING = (
    _pick("width", "Age groups", "Five years", {1: "Single years"}),
    _pick("orders", "Birth orders", "As the analysis needs", {k: f"Up to {k}+" for k in range(2, 11)}),
    Field("window", "Months before the interview", "whole", default="36"),
)
MORE_COUNTING = (
    Field("windows", "Successive windows", "whole", default="1"),
    Field("period", "Calendar years", "texts", "In place of the window: 2005:2009; 2010:2014"),
    Field("cohort", "Birth cohorts", "texts", "In place of the window: 1970:1974; ..."),
    Field("min_age", "Cohort aged at least", "whole", "The whole histories of the women this old."),
    Field("age_range", "Ages", "text", default="15:49"),
    Field("factor", "All-women factors", "column", default=_FOUND),
    Field("calendar_offset", "Calendar offset", "whole", "In months: 92 for Ethiopia."),
)
HISTORIES = (
    Field("born", "Woman's date of birth", "column", default=_FOUND),
    Field("interview", "Date of interview", "column", default=_FOUND),
    Field("births", "Children's dates of birth", "text", "Their columns, as a list or a pattern: b3_*"),
    *DESIGN,
    Field("woman_id", "Link to the births file", "columns", default=_FOUND),
    Field("births_where", "Rows of live births", "texts", "In the births file: outcome=1"),
    Field("births_count", "Number born alive", "text", "The births file's column, where twins share a row."),
    Field("missing", "Code for no date", "whole"),
    Field("drop_invalid", "Leave out impossible dates", "switch"),
)

WAITS = (
    _pick(
        "unit",
        "Unit of the waits",
        _FOUND,
        {"years": "Years", "completed-years": "Completed years", "months": "Months", "cycles": "Cycles"},
    ),
    GROUPS,
    Field("separation", "File of separations", "file", "The time that passes before a couple live together."),
)
MORE_WAITS = (
    Field("time_column", "Column of waits", "column", default=_FOUND),
    Field("event_column", "Column of events", "column", "1 for a birth, 0 for none.", default=_FOUND),
    Field("counts", "Columns of counts", "columns", default=_FOUND),
    *DESIGN,
    Field("frequency_weights", "The weights count women", "switch"),
)

CENSUS = (
    Field("births", "Births file", "file", "If the last year's births are in a second file."),
    _pick("births_age", "Mother's age", "At the census", {"birth": "At the birth"}),
)
OPEN_MEAN = Field("open_mean", "Mean of the open class", "number", "The mean parity in a class such as 10+.")
CENSUS_RECORDS = (
    Field("age_column", "Column of ages", "column", default=_FOUND),
    Field("parity_column", "Children ever born", "column", default=_FOUND),
    Field("births_column", "Last year's births", "column", default=_FOUND),
    WEIGHT,
)

BOOTSTRAP = _pick("bootstrap", "Bootstrap limits", "None", {200: "200 draws", 1000: "1,000 draws"})
CURVES = Field("model", "Curves", "choices", "With none chosen, all that suit the ages.", _CURVES)
FIT = (
    CURVES,
    _pick("loss", "Loss", "Least squares", {"weighted": "Weighted", "poisson": "Poisson"}),
    BOOTSTRAP,
    Field("best", "Keep only the best curve", "switch"),
)
GRADUATE = (_pick("method", "Method", "Calibrated", {"hfd": "The HFD's"} | _CURVES),)
ORDERS = (
    _pick("model", "Figures from", "The observed rates", _CURVES),
    _pick(
        "tempo",
        "Tempo adjustment",
        "None",
        {"bongaarts-feeney": "Bongaarts-Feeney", "kohler-philipov": "Kohler-Philipov"},
    ),
    Field("max_order", "Last order kept apart", "whole"),
    BOOTSTRAP,
)
FERTILITY_TABLE = (_pick("tempo", "Tempo adjustment", "None", {"bongaarts-sobotka": "Bongaarts-Sobotka"}),)
FAMILY_SIZE = (
    Field("sterile", "Share who never have a child", "number", "From 0 to 1.", default="0"),
    Field("max_children", "Pool families of this size and more", "whole"),
    BOOTSTRAP,
)
FORECAST = (
    Field("horizon", "Years ahead", "whole", "At most 30.", default="20"),
    _pick("method", "Method", "Pooled", {"freeze": "Freeze the rates", "five-year": "Five-year trend"}),
    Field("origin", "From the year", "whole", default="The last"),
    _pick("level", "Prediction limits", "95%", {90: "90%", 80: "80%"}),
)
FIRST_BIRTH = (
    Field("best", "Choose the model by AIC", "switch"),
    _pick("degree", "Hazard", "Linear", {0: "Constant", 2: "Quadratic", 3: "Cubic"}),
    Field("heterogeneity", "Let fecundability vary", "switch"),
    Field("covariate", "Covariates", "columns"),
)
ADJUSTMENT = (
    Field("pf_ages", "Ages for the P/F level", "text", default="20-24"),
    Field("parity_points", "Parities in the Gompertz fit", "text", default="15-34"),
    Field("birth_points", "Births in the Gompertz fit", "text", default="15-34"),
)
PYRAMID = (Field("q5", "Probability of dying before age 5", "number", "From 0 to 1."),)
PATTERN = (Field("mean_age", "Mean age at birth", "number", "If the file has none."),)
