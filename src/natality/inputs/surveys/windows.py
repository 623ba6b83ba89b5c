"""Which months of which women's lives are counted: windows before the survey, calendar periods or cohorts."""

import re
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from natality.core.arrays import Array
from natality.core.keys import WINDOWS, names
from natality.errors import InputError, at_least
from natality.inputs.surveys.histories import Histories
from natality.inputs.surveys.options import SurveyOptions

_OWN_CALENDAR = {"ET": "Ethiopia", "NP": "Nepal", "AF": "Afghanistan"}


@dataclass(frozen=True)
class Window:
    """Each woman's first and last month; the first is the later for a woman who is not counted."""

    key: dict[str, object]
    first: Array
    last: Array


def span(option: str, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)(?:\s*[-–:]\s*(\d+))?", text.strip())
    if not match or int(match[2] or match[1]) < int(match[1]):
        example = "15:49" if option == "--age-range" else "2010:2014"
        raise InputError(f"Cannot read {option} {text!r}. Write the first and the last, as in {example}.")
    return int(match[1]), int(match[2] or match[1])


def is_cohort(options: SurveyOptions) -> bool:
    return bool(options.get("cohort")) or options.get("min_age") is not None


def _offset(women: Histories, options: SurveyOptions) -> int:
    if (given := options.get("calendar_offset")) is not None:
        return given
    country = women.records.text("v000")[0][:2].upper() if "v000" in women.records.columns else ""
    if country in _OWN_CALENDAR:
        raise InputError(
            f"{_OWN_CALENDAR[country]}'s surveys count months in their own calendar, so calendar years would be "
            "wrong. Give --calendar-offset with the months to add (see the survey's documentation), or 0 to keep "
            "that calendar. Windows before the survey need none."
        )
    return 0


def _calendar_windows(women: Histories, options: SurveyOptions, kind: str) -> list[Window]:
    offset, end, given = _offset(women, options), women.interview - 1, options.get(kind)
    spans = list(dict.fromkeys(span(f"--{kind}", text) for text in names(given)))
    if _may_mean_a_span(given):
        (first, _), (last, _) = spans
        women.notes.append(
            f'{kind}={given!r} means the two single years. For all the years between, write {kind}="{first}:{last}".'
        )
    single = all(first == last for first, last in spans)
    name, found = "year" if single and kind == "period" else kind, []
    for first, last in spans:
        key: dict[str, object] = {name: first if single else f"{first}-{last}"}
        start, stop = 12 * (first - 1900) + 1 - offset, 12 * (last - 1899) - offset
        if kind == "period":
            found.append(Window(key, np.full(len(end), start), np.minimum(end, stop)))
        else:
            member = (women.born >= start) & (women.born <= stop)
            found.append(Window(key, women.born, np.where(member, end, women.born - 1)))
    return found


def _may_mean_a_span(given: object) -> bool:
    match given:
        case [Integral() as first, Integral() as last]:
            return int(first) < int(last)
    return False


def windows(women: Histories, options: SurveyOptions) -> list[Window]:
    kinds = [
        name for name in ("period", "cohort", "min_age") if options.get(name) is not None and options.get(name) != []
    ]
    kinds += ["window"] * (options.get("window") is not None or options.get("windows") is not None)
    if len(kinds) > 1:
        raise InputError(f"Give only one of --{' and --'.join(kinds).replace('_', '-')}.")
    end = women.interview - 1
    if (least := options.get("min_age")) is not None:
        old = (women.interview - women.born) // 12 >= least
        return [Window({"cohort": f"aged {least}+"}, women.born, np.where(old, end, women.born - 1))]
    if kinds in (["period"], ["cohort"]):
        return _calendar_windows(women, options, kinds[0])
    given, count = options.get("window"), options.get("windows")
    months = at_least("--window", 36 if given is None else given, 1)
    count = at_least("--windows", 1 if count is None else count, 1)
    return [
        Window(
            {WINDOWS: f"{k * months + 1}-{(k + 1) * months}"} if count > 1 else {},
            end + 1 - (k + 1) * months,
            end - k * months,
        )
        for k in reversed(range(count))
    ]
