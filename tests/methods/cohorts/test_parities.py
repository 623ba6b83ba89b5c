import numpy as np
import pandas as pd
import pytest
from helpers import by_order, hfd_table

import natality
from natality import InputError

QUANTA = (0.85, 0.65, 0.25, 0.08)


def steady(years=range(1960, 2010), quanta=QUANTA):
    one = by_order(quanta)
    return pd.concat([one.assign(year=year) for year in years], ignore_index=True)


def test_rates_by_order_give_the_hfds_own_patfr(shared):
    orders = natality.fertility_table(shared / "data/hfd/DEUTEasfrRRbo.txt", where="year=1986:1989").orders
    quanta, published = orders["quantum"].to_numpy().reshape(4, 5), hfd_table(shared, "DEUTEpatfr")
    np.testing.assert_allclose(quanta.sum(axis=1), published["PATFR"], atol=0.002)
    np.testing.assert_allclose(quanta, published.iloc[:, 2:], atol=0.003)


def test_sweden_has_a_table_once_its_cohorts_are_covered(hfd):
    # The expected values are those of an independent script, as are the TFRp* and the survey's below.
    result = natality.fertility_table(hfd("SWEasfrRRbo"), where="year=1980,1998,2010")
    assert result.summary["status"].tolist() == ["short_history", "ok", "ok"]
    np.testing.assert_allclose(result.summary["childless"], [np.nan, 0.22, 0.124], atol=0.001)
    np.testing.assert_allclose(result.orders["quantum"][-5:], [0.876, 0.732, 0.263, 0.069, 0.039], atol=0.001)


def test_tfrp_star_is_the_same_from_rebuilt_and_from_counted_parities(shared, hfd):
    folder, asked = shared / "data/hfd", {"tempo": "bongaarts-sobotka", "where": "year=1986:1988"}
    rebuilt = natality.fertility_table(hfd("DEUTEasfrRRbo"), **asked).summary["tfr"]
    # Rounding the mean ages as the HFD publishes them moves these by 0.002.
    np.testing.assert_allclose(rebuilt, [1.901, 1.923, 1.855], atol=0.005)
    counted = natality.fertility_table(folder / "DEUTEbirthsRRbo.txt", exposure=folder / "DEUTEexposRRpa.txt", **asked)
    np.testing.assert_allclose(counted.summary["tfr"][1:], rebuilt[1:], atol=0.005)
    with pytest.raises(InputError, match="women at every parity"):
        natality.fertility_table(folder / "DEUTEmi.txt", **asked)


def test_birth_histories_give_a_table_with_standard_errors(shared):
    result = natality.fertility_table(shared / "data/surveys/zzir62_trim.dta")
    np.testing.assert_allclose(result.orders["quantum"], [0.957, 0.901, 0.788, 0.662, 1.324], atol=0.001)
    assert (result.orders["quantum_upper"][:4] < 1).all()
    assert result.summary["childless_lower"][0] < 0.028 < result.summary["childless_upper"][0]  # of women over 40


@pytest.mark.parametrize("options", [{}, {"tempo": "bongaarts-sobotka", "windows": 3}])
def test_a_surveys_errors_are_those_of_leaving_out_each_cluster(options):
    from natality.bundled.catalogue import EXAMPLES

    women = EXAMPLES["survey"].content()
    women["v021"] %= 6

    def summary(table):
        return natality.fertility_table(table, orders=3, **options).summary.dropna(subset="tfr").iloc[0]

    whole, without = summary(women), np.array([summary(women[women["v021"] != k])["tfr"] for k in range(6)])
    assert whole["tfr_se"] == pytest.approx(np.sqrt(5 / 6 * ((without - whole["tfr"]) ** 2).sum()))


@pytest.mark.parametrize("tempo", [None, "bongaarts-sobotka"])
def test_unchanging_rates_give_back_their_own_quanta_across_a_missing_year(tempo):
    table = steady().query("year != 1990")
    orders = natality.fertility_table(table, where="year=2005", tempo=tempo).orders
    np.testing.assert_allclose(orders["quantum"], QUANTA, atol=0.004)


def test_cohorts_give_back_their_own_quanta():
    orders = natality.fertility_table(natality.cohorts(steady()), where="cohort=1930,1950,1980").orders
    assert orders["status"][::4].tolist() == ["short_history", "ok", "incomplete"]
    np.testing.assert_allclose(orders["quantum"][4:8], QUANTA, atol=0.004)


def test_orders_that_no_cohort_can_have_are_not_ok():
    summary = natality.fertility_table(steady(quanta=(1.1, 0.7, 0.2)), where="year=2005").summary
    assert summary["status"].tolist() == ["inconsistent_orders"]


def test_an_implausible_year_marks_the_tables_that_rest_on_it():
    table = steady()
    table.loc[table["year"] == 2000, "rate"] = 0.001
    summary = natality.fertility_table(table, where="year=1999:2001").summary
    assert summary["status"].tolist() == ["ok", "implausible", "implausible"]


@pytest.mark.parametrize("years", [[2000], range(2000, 2015)])
def test_a_short_series_is_refused(years):
    with pytest.raises(InputError, match="30 successive years"):
        natality.fertility_table(steady(years))
