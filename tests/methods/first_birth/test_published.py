"""Bhattacharya, Pandey and Singh's Varanasi survey, and Weinberg and Gladen's cycles to pregnancy."""

import numpy as np
import pandas as pd
import pytest

import natality

# q0, q1, a, chi-square, and variances times 10,000: the paper's Tables 2 and 3, recomputed at ages 12 and 15.
LINEAR = {
    "12": [0.0205, 0.2251, 0.8821, 3.412, 21.4, 20.5, 9.1],
    "13": [0.0187, 0.2582, 0.8759, 3.305, 13.1, 14.8, 4.7],
    "14": [0.0277, 0.3423, 0.9161, 1.844, 13.5, 15.8, 1.9],
    "15": [0.1786, 0.2217, 0.9247, 2.176, 16.2, 14.9, 1.9],
    "16": [0.3340, 0.1597, 0.9410, 3.072, 33.6, 29.8, 2.7],
    "17-19": [0.4441, 0.2389, 0.9127, 1.528, 61.4, 61.3, 1.8],
}


@pytest.fixture(scope="module")
def varanasi():
    return natality.first_birth("example:varanasi")


@pytest.mark.parametrize("age", LINEAR)
def test_linear_hazard(varanasi, age):
    rows, summary = (table[table["marriage_age"] == age] for table in (varanasi.parameters, varanasi.summary))
    assert rows["estimate"].tolist() == pytest.approx(LINEAR[age][:3], abs=5.1e-5)
    assert (1e4 * rows["se"] ** 2).tolist() == pytest.approx(LINEAR[age][4:], abs=0.051)
    assert summary[["status", "chi2", "df"]].iloc[0].tolist() == ["ok", pytest.approx(LINEAR[age][3], abs=5.1e-4), 3]


def test_age_14(varanasi):
    covariance, risk, counts = (
        varanasi[name].query("marriage_age == '14'") for name in ("covariance", "risk", "counts")
    )
    assert covariance["correlation"].iloc[[1, 2, 5]].tolist() == pytest.approx([-0.812, 0.133, -0.219], abs=5.1e-4)
    assert risk["risk"].tolist() == pytest.approx([0.12, 0.38, 0.66, 0.94, 1.21, 1.46, 1.72], abs=5.1e-3)
    assert counts["expected"].tolist() == pytest.approx([19.2, 93.6, 138.6, 111.2, 59.3, 25.1, 47.0], abs=0.051)


def test_the_constant_hazard_is_rejected_and_the_quadratic_term_is_not_needed(varanasi):
    p = varanasi.tests.pivot(index="marriage_age", columns="degree", values="p_value")
    assert (p[1] < 0.05).all()
    assert (p[2] > 0.05).all()
    assert set(natality.first_birth("example:varanasi", degree="auto").summary["degree"]) == {1}


def test_the_bounds_that_are_met():
    constant, quadratic = (natality.first_birth("example:varanasi", degree=degree) for degree in (0, 2))
    fecund = constant.parameters.query("parameter == 'a' and status == 'on_bound'")
    assert fecund[["estimate", "upper"]].to_numpy().tolist() == [[1, 1]] * 5
    assert fecund["lower"].between(0.9, 0.9999).all()
    assert quadratic.summary["detail"].str.contains("q0").sum() == 3
    for _, rows in quadratic.parameters.groupby("marriage_age"):
        assert np.polyval(rows["estimate"][2::-1], np.linspace(0, 6.25, 500)).min() > -1e-7


def test_the_example_is_the_reference(shared, varanasi):
    files = [shared / "reference" / f"varanasi_{name}.csv" for name in ("first_births", "separation")]
    pd.testing.assert_frame_equal(natality.first_birth(*files).parameters, varanasi.parameters)


def test_cycles_to_pregnancy(shared):
    result = natality.first_birth(shared / "data" / "surveys" / "cycles_to_pregnancy.csv", degree=0)
    q0 = result.parameters.query("parameter == 'q0'")["estimate"]
    assert result.summary["group"].tolist() == ["nonsmoker", "smoker"]
    assert (1 - np.exp(-q0)).tolist() == pytest.approx([0.361490, 0.255114], abs=1e-6)
    assert result.summary["sterile"].tolist() == pytest.approx([0.020192, 0.042047], abs=1e-6)
    assert result.summary["loglik"].tolist() == pytest.approx([-900.2186, -219.7487], abs=1e-4)
