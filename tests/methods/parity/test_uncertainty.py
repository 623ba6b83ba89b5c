"""Limits for birth orders and family sizes, against textbook variances."""

import numpy as np
import pandas as pd
import pytest
from helpers import AGES, bell, by_order

import natality


def counted(women=4000, **options):
    table = by_order(**options)
    return table.assign(births=table.pop("rate") * women, exposure=women)


def test_a_cohorts_progression_is_binomial():
    result = natality.birth_orders(counted(cohort=1950), "none", bootstrap=3000)
    at_risk, ppr = 4000 * np.array([1, 0.85, 0.65]), np.array([0.85, 0.65 / 0.85, 0.25 / 0.65])
    np.testing.assert_allclose(result.orders["ppr_se"][:3], np.sqrt(ppr * (1 - ppr) / at_risk), rtol=0.05)
    shares = result.sizes["probability"]
    np.testing.assert_allclose(result.sizes["se"], np.sqrt(shares * (1 - shares) / 4000), rtol=0.05)


def test_period_counts_are_poisson():
    result = natality.birth_orders(counted(year=2000), "none", bootstrap=3000)
    np.testing.assert_allclose(result.orders["quantum_se"], np.sqrt(result.orders["quantum"] / 4000), rtol=0.05)


@pytest.mark.parametrize("model", ["none", "wald", "auto"])
@pytest.mark.parametrize("counts", [True, False])
def test_limits_surround_tempo_adjusted_estimates(model, counts):
    table = pd.concat([counted(50_000, year=year, shift=0.1 * k) for k, year in enumerate(range(2000, 2004))])
    table["births"] = np.random.default_rng(0).poisson(table["births"])
    table = table if counts else table.assign(rate=table.pop("births") / table.pop("exposure"))
    result = natality.birth_orders(table, model, where="year=2001", tempo="bongaarts-feeney", bootstrap=60)
    row = result.summary.iloc[0]
    assert row["tfr_unadjusted"] < row["tfr_lower"] < row["tfr"] < row["tfr_upper"]


def test_the_test_between_populations_is_that_of_two_proportions():
    table = pd.concat(
        [counted(cohort=1950), counted(cohort=1960, quanta=(0.82, 0.82 * 0.65 / 0.85, 0.82 * 0.25 / 0.85, 0.08))]
    )
    comparison = natality.birth_orders(table, "none", compare="cohort=1960,1950", bootstrap=3000).comparison
    assert comparison["order"].tolist() == ["1", "2", "3", "all"]
    assert comparison["difference"][:3].tolist() == pytest.approx([-0.03, 0, 0], abs=1e-4)
    assert comparison["se"][0] == pytest.approx(np.sqrt((0.85 * 0.15 + 0.82 * 0.18) / 4000), rel=0.05)
    assert (comparison["p_value"] < 0.01).tolist() == [True, False, False, True]
    with pytest.raises(natality.InputError, match="sampling error"):
        natality.birth_orders("example:india", compare="region")


def test_the_jackknife_of_a_ppr_is_the_refit_without_each_cluster():
    from women import clustered_survey

    survey = clustered_survey(np.random.default_rng(0), 8, 150)
    options = {"model": "wald", "min_age": 40, "width": 1, "age_range": "15:39", "orders": 3}
    whole = natality.birth_orders(survey, **options)
    left_out = [natality.birth_orders(survey[survey["v021"] != k], **options) for k in range(1, 9)]
    for table, column, se in (("orders", "ppr", "ppr_se"), ("sizes", "probability", "se")):
        deviations = np.array([each[table][column] - whole[table][column] for each in left_out])
        np.testing.assert_allclose(whole[table][se], np.sqrt(7 / 8 * (deviations**2).sum(axis=0)), rtol=1e-3)


def test_subgroups_of_a_survey_are_compared_by_the_jackknife():
    result = natality.birth_orders("example:survey", "none", by="v024", min_age=40, compare="v024=Central,South")
    errors = result.orders.query("v024 != 'North' and order == '3'")["ppr_se"]
    assert result.comparison["se"][2] == pytest.approx(np.sqrt((errors**2).sum()))
    assert result.comparison["p_value"].iloc[-1] < 0.001


def test_family_size_limits():
    schedules = natality.Schedules(bell(), AGES, births=bell() * 3000, exposure=3000)
    result = natality.family_size(schedules, max_children=5, bootstrap=2000)
    assert result.summary["tfr_se"][0] == pytest.approx(np.sqrt(bell().sum() / 3000), rel=0.05)
    assert (
        (result.sizes["lower"] < result.sizes["probability"]) & (result.sizes["probability"] < result.sizes["upper"])
    ).all()
    survey = natality.family_size("example:survey").summary
    assert survey["tfr_se"][0] == pytest.approx(natality.survey_rates("example:survey").summary["se"][0])
