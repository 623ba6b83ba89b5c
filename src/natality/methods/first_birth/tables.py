"""The tables of a first-birth analysis."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from natality.core.analysis import Analysis, LazyTables
from natality.core.arrays import Array
from natality.core.keys import Where, keyed, matching
from natality.core.notes import status_notes, warn
from natality.errors import InputError, unknown
from natality.methods.first_birth import checks
from natality.methods.first_birth.distribution import FirstBirthDistribution
from natality.methods.first_birth.group import POOR_FIT, Estimate, Group

Rows = Mapping[str, Any]
_ADVICE = {
    "on_bound": "an estimate is at its limit (see detail). Rely on the profile limits, not on standard errors.",
    "too_few_cells": "there are more parameters than the intervals can support. Try a lower --degree.",
}


@dataclass(frozen=True)
class FittedGroups:
    groups: list[Group]
    unit: str  # years or cycles


def waits_analysis(keys: pd.DataFrame, groups: list[Group], unit: str, notes: Iterable[str]) -> Analysis:
    fitted: dict[str, Callable[[Group, Estimate], Rows]] = {
        "covariance": _covariance,
        "counts": lambda _, fit: checks.counts(fit.design, fit.theta, fit.cells),
        "tests": lambda group, _: dict(pd.DataFrame(group.tests()).astype({"df": "Int64"}).items()),
        "risk": _risk,
        "kaplan_meier": lambda _, fit: checks.kaplan_meier(fit.design, fit.theta, fit.cells),
    }
    builders: dict[str, Callable[[Group], Rows]] = {"parameters": _parameters, "summary": _summary}
    builders |= {name: partial(_if_fitted, build) for name, build in fitted.items()}
    tables = LazyTables({name: partial(_stack, keys, groups, build) for name, build in builders.items()})
    notes = (*notes, *map(warn, _cautions(groups)), *status_notes([each.status for each in groups], "group", _ADVICE))
    return Analysis("first-birth", keys, tables, notes, FittedGroups(groups, unit))


def fitted_distribution(analysis: Analysis, where: Where, covariates: Mapping[str, float]) -> FirstBirthDistribution:
    rows = np.flatnonzero(matching(analysis.keys, where))
    if len(rows) != 1:
        raise InputError(f"There are {len(rows)} groups. Choose one with where={{{analysis.keys.columns[0]!r}: ...}}.")
    group: Group = analysis.detail.groups[rows[0]]
    if group.estimate is None:
        raise InputError(f"This group has no fit: its status is {group.status}.")
    for name in covariates:
        if name not in group.design.covariates:
            raise unknown("covariate", name, group.design.covariates)
    return group.estimate.distribution(np.array([covariates.get(name, 0.0) for name in group.design.covariates]))


def _cautions(groups: list[Group]) -> Iterator[str]:
    if early := sum(group.too_early for group in groups):
        yield f"Left out {early:,.0f} births that come before any conception is possible under the model."
    if truncated := sum(group.design.truncation is not None for group in groups):
        yield (
            f"In {truncated} of {len(groups)} groups only mothers count, so the truncated form K(t)/K(T) "
            "is fitted and the sterile share cannot be estimated."
        )
    if late := sum(group.too_late for group in groups):
        yield f"Left out {late:,.0f} women with no birth by the time of truncation."
    if vague := sum("sterility" in group.detail for group in groups):
        yield (
            f"In {vague} of {len(groups)} groups the data cannot tell sterility from slow conception: "
            "see the limits of a. A longer follow-up or more women would help."
        )
    if poor := sum(group.fit_test["p_value"] < POOR_FIT for group in groups):
        yield (
            f"In {poor} of {len(groups)} groups the model fits poorly (chi-square, p < {POOR_FIT}). "
            "Try --heterogeneity, --separation or another --degree."
        )


def _stack(keys: pd.DataFrame, groups: list[Group], build: Callable[[Group], Rows]) -> pd.DataFrame:
    parts = [pd.DataFrame(build(group)) for group in groups]
    rows = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    table = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    return keyed(keys, rows, dict(table.items()))


def _if_fitted(build: Callable[[Group, Estimate], Rows], group: Group) -> Rows:
    return build(group, group.estimate) if group.estimate else {}


def _parameters(group: Group) -> Rows:
    design, fit = group.design, group.estimate
    names = design.names
    values: Array = np.full((len(names), 4), np.nan)
    if fit:
        se = np.where(np.isin(names, fit.bound), np.nan, np.sqrt(np.diag(fit.covariance)))
        values = np.column_stack([fit.theta, se, group.limits])
    effects = values[len(names) - len(design.covariates) :]
    with np.errstate(over="ignore"):
        ratios = np.exp(effects)
    ratios[:, 1] = ratios[:, 0] * effects[:, 1]
    columns = dict(zip(("estimate", "se", "lower", "upper"), np.vstack([values, ratios]).T, strict=True))
    return {
        "parameter": names + [f"hazard_ratio_{name}" for name in design.covariates],
        **columns,
        "status": group.status,
    }


def _summary(group: Group) -> Rows:
    fit, women = group.estimate, group.waits.women
    row: dict[str, Any] = {"status": group.status, "women": round(women) if women % 1 == 0 else women}
    row |= dict.fromkeys(
        ["loglik", "chi2", "df", "p_value", "degree", "sterile", "sterile_lower", "sterile_upper"], np.nan
    )
    row |= {"sterility_identified": group.sterility_identified, "median_wait": np.nan, "median_wait_fecund": np.nan}
    if fit:
        law = fit.typical()
        row |= {"loglik": group.loglik(fit), **group.fit_test, "degree": fit.design.degree}
        row["median_wait_fecund"] = replace(law, fecund=1.0).median()
        if "a" in fit.design.names:
            lower, upper = group.limits[fit.design.names.index("a")]
            row |= {
                "sterile": 1 - law.fecund,
                "sterile_lower": 1 - upper,
                "sterile_upper": 1 - lower,
                "median_wait": law.median(),
            }
        row |= {name: np.nan for name in ("median_wait", "median_wait_fecund") if np.isinf(row[name])}
    row |= {"left_out": round(group.too_early + group.too_late), "detail": group.detail}
    return {name: [value] for name, value in row.items()}


def _covariance(_: Group, fit: Estimate) -> Rows:
    names, se = np.array(fit.design.names), np.sqrt(np.diag(fit.covariance))
    matrices = {"covariance": fit.covariance.ravel(), "correlation": (fit.covariance / se / se[:, None]).ravel()}
    return {"parameter": np.repeat(names, len(names)), "other": np.tile(names, len(names)), **matrices}


def _risk(_: Group, fit: Estimate) -> Rows:
    times = np.arange(1, min(max(1, int(fit.cells.last)), 1000) + 1)
    return {"time": times, "risk": fit.typical().average_risk(times)}
