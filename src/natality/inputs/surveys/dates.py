"""Dates as century-month codes: 12 (year - 1900) + month."""

import re
from collections.abc import Sequence

import numpy as np

from natality.core.arrays import Array
from natality.errors import InputError
from natality.inputs.files.kinds import is_missing
from natality.inputs.files.records import Records

_YEAR_FIRST = re.compile(r"(\d{4})[-/.m](\d{1,2})(?:[-/.]\d{1,2}(?:[ T].*)?)?")
_YEAR_LAST = re.compile(r"(?:(\d{1,2})[-/.])?(\d{1,2})[-/.](\d{4})(?:[ T].*)?")
_NAMED = re.compile(r"(?:\d{1,2}[- ]?)?([A-Za-z]{3})[a-z]*\.?[- ]?(?:\d{1,2},? )?(\d{4})")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]


def _day_first(texts: list[str]) -> bool:
    parts = [(int(match[1]), int(match[2])) for text in texts if (match := _YEAR_LAST.fullmatch(text)) and match[1]]
    first, second = any(a > 12 for a, _ in parts), any(b > 12 for _, b in parts)
    if parts and first == second and any(a != b for a, b in parts):
        raise InputError(
            "it is not clear whether the day or the month comes first in the dates. Write them as 2015-03-31."
        )
    return first


def _code(text: str, day_first: bool) -> float | None:
    if is_missing(text) or text == "NaT":
        return np.nan
    if re.fullmatch(r"-?\d+([.,]0*)?", text):
        return float(text.replace(",", "."))
    if match := _YEAR_FIRST.fullmatch(text):
        year, month = int(match[1]), int(match[2])
    elif match := _YEAR_LAST.fullmatch(text):
        year, month = int(match[3]), int(match[2] if day_first or not match[1] else match[1])
    elif (match := _NAMED.fullmatch(text)) and match[1].lower() in _MONTHS:
        year, month = int(match[2]), _MONTHS.index(match[1].lower()) + 1
    elif re.fullmatch(r"\d[ ,.'\xa0\u202f]\d{3}", text):
        return float(re.sub(r"\D", "", text))
    else:
        return None
    return 12.0 * (year - 1900) + month if 1 <= month <= 12 else None


def month_codes(records: Records, names: Sequence[str], missing: Sequence[float]) -> list[Array]:
    """Columns of codes or calendar dates as codes, missing where they hold one of the ``missing`` values."""
    texts = {name: records.text(name) for name in names if not records.is_stored_as_numbers(name)}
    day_first = _day_first([label for column in texts.values() for label in column.labels])
    dates = []
    for name in names:
        if name in texts:
            codes = [_code(label, day_first) for label in texts[name].labels]
            if None in codes:
                row = int((texts[name].codes == codes.index(None)).argmax())
                raise InputError(
                    f"row {records.lines[row]}, column {name}: {texts[name][row]!r} is not a date. "
                    "Write a century-month code or a date such as 2015-03-31."
                )
            values = np.array(codes, dtype=float)[texts[name].codes]
        else:
            (values,) = records.numbers(name)
        dates.append(np.where(np.isin(values, missing), np.nan, np.floor(values)).astype(np.float32))
    return dates
