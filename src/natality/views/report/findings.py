"""The main results in plain words. Only rows whose status allows it are spoken of."""

import numpy as np
import pandas as pd

from natality.core.analysis import Analysis
from natality.core.batch import UNSOUND
from natality.core.keys import labels_of
from natality.errors import plural
from natality.methods.first_birth.group import POOR_FIT

FEW = 3  # up to this many populations are spoken of one by one
_GOOD_IGF, _FAIR_IGF = 95, 90


def _named(result: Analysis, table: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    keys = table.iloc[:, : result.keys.shape[1]]
    return list(zip(labels_of(keys), (row for _, row in table.iterrows()), strict=True))


def _lead(name: str, sentence: str) -> str:
    return f"{name}: {sentence}" if name else sentence[0].upper() + sentence[1:]


def _range(result: Analysis, table: pd.DataFrame, column: str, style: str) -> str:
    ends = table.loc[[table[column].idxmin(), table[column].idxmax()]]
    names = np.array(labels_of(table.iloc[:, : result.keys.shape[1]]), dtype=object)[
        table.index.get_indexer(ends.index)
    ]
    return " to ".join(f"{value:{style}} ({name})" for value, name in zip(ends[column], names, strict=True))


def level(result: Analysis) -> list[str]:
    summary = result.tables["summary"]
    usable = summary[(summary["status"] == "ok") & (summary["tfr"] > 0)]
    found = []
    if len(usable) > FEW:
        found.append(
            f"Across {plural(len(usable), 'complete schedule')}, total fertility runs from "
            f"{_range(result, usable, 'tfr', '.2f')} births per woman."
        )
        found.append(f"The mean age at birth runs from {_range(result, usable, 'mean_age', '.1f')} years.")
    for name, row in _named(result, usable) if len(usable) <= FEW else ():
        error = f" (standard error {row['se']:.2f})" if pd.notna(row.get("se")) else ""
        found.append(
            _lead(
                name,
                f"total fertility is {row['tfr']:.2f} births per woman{error}, at a mean age of "
                f"{row['mean_age']:.1f} years.",
            )
        )
    unsound = summary["status"].isin(list(UNSOUND))
    if unsound.any():
        found.append(
            f"The rates of {plural(int(unsound.sum()), 'schedule')} are implausible, or contradicted by the file "
            "itself, so their totals are not given here."
        )
    if partial := int(((summary["status"] != "ok") & ~unsound).sum()):
        found.append(f"Ages are missing in {plural(partial, 'schedule')}, whose totals are therefore not given here.")
    return found


def _quality(igf: float) -> str:
    return "good" if igf >= _GOOD_IGF else "fair" if igf >= _FAIR_IGF else "poor"


def curves(result: Analysis) -> list[str]:
    summary = result.tables["summary"]
    best = summary[(summary["rank"] == 1).fillna(False)]
    if best.empty:
        return ["No curve is best: the schedules have too few ages, too wide gaps or no births."]
    if len(best) > FEW:
        top = result.tables["wins"].iloc[0]
        good = (best["igf"] >= _GOOD_IGF).mean()
        return [
            f"The curve that most often fits best is {top['model']}, in {top['share']:.0%} of {len(best):,} "
            f"schedules. The best fit is good (IGF of {_GOOD_IGF} or more) in {good:.0%} of them."
        ]
    return [
        _lead(
            name,
            f"the best curve is {row['model']}, which peaks at age {row['modal_age']:.1f}. The fit is "
            f"{_quality(row['igf'])} (IGF "
            f"{row['igf']:.2f}){'' if row['status'] == 'ok' else ', with the status ' + row['status']}.",
        )
        for name, row in _named(result, best)
    ]


def childless(result: Analysis, basis: str) -> list[str]:
    summary, sizes = result.tables["summary"], result.tables["sizes"]
    usable = summary[summary["status"] == "ok"]
    found, lived = [], result.detail.is_cohort
    stay = "stay" if lived else "would stay"
    if len(usable) > FEW:
        found.append(
            f"{basis[0].upper()}{basis[1:]}, the share of women who {stay} childless runs from "
            f"{_range(result, usable, 'childless', '.1%')}."
        )
    elif len(usable):
        starts = np.flatnonzero(sizes["children"].astype(str) == "0")
        ends = np.append(starts[1:], len(sizes))
        for k, (name, row) in zip(usable.index, _named(result, usable), strict=True):
            common = sizes.loc[sizes["probability"].iloc[starts[k] : ends[k]].idxmax()]
            found.append(
                _lead(
                    name,
                    f"{basis}, {row['childless']:.1%} of women {stay} childless, and the commonest number of "
                    f"children is {common['children']} ({common['probability']:.1%}).",
                )
            )
    if found and not lived:
        found.append("That describes a period's rates. It is not the share of any real cohort who stay childless.")
    if void := int((summary["status"] == "not_a_distribution").sum()):
        found.append(
            f"In {plural(void, 'population')} the rates by order describe no possible cohort, so no family "
            "sizes are given."
        )
    return found


def tempo(result: Analysis) -> list[str]:
    summary = result.tables["summary"].dropna(subset=["tfr"])
    if summary.empty:
        return []
    name, row = _named(result, summary.tail(1))[0]
    return [
        _lead(
            name,
            f"without the change in the timing of births, total fertility would be {row['tfr']:.2f} rather "
            f"than {row['tfr_unadjusted']:.2f} (Bongaarts-Feeney).",
        )
    ]


def waits(result: Analysis, unit: str) -> list[str]:
    summary = result.tables["summary"]
    usable = summary.dropna(subset=["median_wait_fecund"])
    known = usable[usable["sterility_identified"]]
    found = []
    if len(usable) > FEW:
        found.append(
            "Among fecund women, the median wait for a first birth runs from "
            f"{_range(result, usable, 'median_wait_fecund', '.1f')} {unit}."
        )
        found += [f"The sterile share runs from {_range(result, known, 'sterile', '.1%')}."] if len(known) > 1 else []
    for name, row in _named(result, usable) if len(usable) <= FEW else ():
        sterile = (
            f" The sterile share is {row['sterile']:.1%} (95% limits {row['sterile_lower']:.1%} to "
            f"{row['sterile_upper']:.1%})."
            if row["sterility_identified"]
            else ""
        )
        found.append(
            _lead(
                name,
                f"half of fecund women have their first birth within {row['median_wait_fecund']:.1f} {unit}.{sterile}",
            )
        )
    if len(known) < len(usable):
        found.append(
            f"In {plural(len(usable) - len(known), 'group')} the data cannot tell sterility from slow conception."
        )
    if poor := int((summary["p_value"] < POOR_FIT).sum()):
        found.append(
            f"The first-birth model fits poorly in {plural(poor, 'group')} (chi-square, p < {POOR_FIT}), so read "
            "its estimates with care."
        )
    return found or ["No group has enough births and intervals for the first-birth model."]
