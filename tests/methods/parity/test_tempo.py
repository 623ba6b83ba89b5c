import numpy as np
import pandas as pd
import pytest
from helpers import by_order, hfd_table, wide

import natality


def test_bongaarts_feeney_matches_the_hfd(shared, hfd):
    published = hfd_table(shared, "DEUTEadjtfrRRbo").set_index("Year").dropna()
    result = natality.birth_orders(hfd("DEUTEasfrRRbo"), "none", tempo="bongaarts-feeney")
    found = wide(result.orders, "year", "order", "quantum").dropna()
    assert found.index.tolist() == published.index.tolist()
    np.testing.assert_allclose(found, published.iloc[:, 1:], atol=1e-3)
    np.testing.assert_allclose(result.summary["tfr"].dropna(), published["adjTFR"], atol=2e-3)
    assert result.summary.query("status == 'no_neighbours'")["year"].tolist() == [1956, 1989, 2009, 2017]


def test_kohler_philipov_matches_its_reference(shared, hfd):
    reference = pd.read_csv(shared / "reference" / "kohler_philipov_DEUTE_order1.csv")
    result = natality.birth_orders(hfd("DEUTEasfrRRbo").select(year="1960:1988"), "none", tempo="kohler-philipov")
    found = result.orders.query("order == '1'")[["quantum", "tempo", "quantum_unadjusted"]]
    np.testing.assert_allclose(found, reference[["tfr1_kp", "gamma", "tfr1"]], atol=1e-6)


def postponed(years, pace=0.2):
    """Schedules that move later by ``pace`` a year without changing shape."""
    table = by_order((0.7, 0.5, 0.2))
    curve = natality.curve("split-normal")
    level, middle = (
        table["order"].map({"1": 0.7, "2": 0.5, "3+": 0.2}),
        table["order"].map({"1": 28, "2": 31, "3+": 33}),
    )
    return pd.concat(
        [
            table.assign(year=year, rate=curve(table["age"] + 0.5, level, middle + pace * (year - 2000), 3, 3))
            for year in years
        ]
    )


@pytest.mark.parametrize("method", ["bongaarts-feeney", "kohler-philipov"])
def test_a_steady_postponement_is_undone_and_selection_keeps_the_neighbours(method):
    result = natality.birth_orders(postponed(range(2000, 2005)), where="year=2002", tempo=method)
    assert result.orders["quantum"].tolist() == pytest.approx([0.7 / 0.8, 0.5 / 0.8, 0.2 / 0.8], rel=1e-4)
    assert result.summary[["tfr", "tfr_unadjusted", "childless"]].iloc[0].tolist() == pytest.approx(
        [1.75, 1.4, 0.125], rel=1e-3
    )


def test_gaps_and_ends_have_no_neighbours_unless_one_sided():
    table = postponed([2000, 2001, 2002, 2004])
    plain, one_sided = (
        natality.birth_orders(table, "none", tempo="bongaarts-feeney", one_sided=each).summary for each in (False, True)
    )
    assert plain["status"].tolist() == ["no_neighbours", "ok", "no_neighbours", "no_neighbours"]
    assert plain["tfr_unadjusted"].tolist() == pytest.approx([1.4] * 4, rel=1e-4)
    assert one_sided["tfr"].tolist() == pytest.approx([1.75, 1.75, 1.75, np.nan], rel=1e-4, nan_ok=True)


def test_periods_of_several_years_give_a_yearly_pace():
    table = postponed([2000, 2005, 2010])
    table["period"] = table["year"].astype(str) + "-" + (table.pop("year") + 4).astype(str)
    orders = natality.birth_orders(table, "none", tempo="bongaarts-feeney", where="period=2005-2009").orders
    assert orders["tempo"].tolist() == pytest.approx([0.2] * 3, rel=1e-4)


def test_a_pace_of_a_year_a_year_is_refused():
    summary = natality.birth_orders(postponed([2000, 2001, 2002], 1.2), "none", tempo="bongaarts-feeney").summary
    assert summary["status"][1] == "unstable_tempo"
    assert np.isnan(summary["tfr"][1])
