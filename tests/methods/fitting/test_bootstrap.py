import numpy as np
import pandas as pd
import pytest
from helpers import AGES, bell

import natality


def test_counts_give_the_poisson_standard_error():
    schedules = natality.Schedules(bell(), AGES, births=bell() * 5000, exposure=5000)
    result = natality.fit(schedules, "pk1", loss="poisson", bootstrap=1500)
    row = result.summary.iloc[0]
    assert row["tfr_se"] == pytest.approx(np.sqrt(bell().sum() / 5000), rel=0.06)
    assert row["tfr_upper"] - row["tfr_lower"] == pytest.approx(3.92 * row["tfr_se"], rel=0.08)
    assert row["failed_draws"] == 0
    plain = natality.fit(schedules, "pk1", loss="poisson")
    np.testing.assert_allclose(result.parameters["se"], plain.parameters["se"], rtol=0.1)
    assert (result.fitted["lower"] < bell()).all()
    assert (result.fitted["upper"] > bell()).all()


def test_rates_alone_allow_for_unequal_variance_and_say_what_they_measure():
    noise = np.random.default_rng(0).normal(0, np.where(AGES > 36, 2e-4, 4e-3))
    result = natality.fit(natality.Schedules(np.abs(bell() + noise), AGES), "spline", bootstrap=200)
    reach = (result.fitted["upper"] - result.fitted["lower"]).to_numpy()
    assert reach[AGES > 43].mean() < 0.3 * reach[AGES < 33].mean()
    assert any("misfit, not sampling error" in note for note in result.notes)


def test_draws_follow_the_seed_and_not_the_batch():
    def run(seed, **where):
        return natality.fit("example:uttar-pradesh", ["gamma", "cubic"], where=where, bootstrap=40, seed=seed).summary

    alone = run(1, residence="rural")
    pd.testing.assert_frame_equal(alone, run(1).tail(2).reset_index(drop=True), check_exact=True)
    assert (alone["tfr_se"] != run(2, residence="rural")["tfr_se"]).all()


def test_failed_draws_are_counted():
    births = np.where((AGES == 25) | (AGES == 30), 1.0, 0.0)
    result = natality.fit(natality.Schedules(births / 10, AGES, births=births, exposure=10), "cubic", bootstrap=1000)
    # A draw has no births at all with probability exp(-2).
    assert result.summary["failed_draws"][0] == pytest.approx(1000 * np.exp(-2), abs=35)
    assert any("draws failed" in note for note in result.notes)


def test_surveys_resample_clusters():
    rates = natality.survey_rates("example:survey")
    row = natality.fit(rates, "cubic", bootstrap=1500).summary.iloc[0]
    assert row["tfr_se"] == pytest.approx(rates.summary["se"][0], rel=0.06)
