"""Labels that hide an age, and labels that only look like one. The figures are made up, with a TFR of 1.6."""

import numpy as np
import pytest
from helpers import GROUPS, alarms, read_twice, text_file

import natality

PER_1000 = [12, 50, 95, 100, 50, 12, 1]
SIX = "12,50,95,100,50,13"
MIDDLE = "20 to 24,25 to 29,30 to 34,35 to 39"


def down(labels, rates=PER_1000):
    return text_file("age,rate\n" + "".join(f'"{label}",{rate}\n' for label, rate in zip(labels, rates, strict=True)))


@pytest.mark.parametrize(
    "header",
    [
        f"Year,Under,{MIDDLE},40 and\n,20 1,,,,,over 2",
        f"Year,Under,{MIDDLE},40 and\n,20,,,,,over2",
        f"Year,Under 20 1,{MIDDLE},40 and over 2",
        f"Year,Under 201,{MIDDLE},40 and over2",
        f"Year,15-19 1,{MIDDLE},40+ 2",
    ],
)
def test_a_footnotes_number_after_an_age_across(header):
    schedules = read_twice(text_file(f"{header}\n2021,{SIX}\n2020,{SIX}\n2019 3,{SIX}\n"))
    np.testing.assert_allclose(schedules.summary["tfr"], 1.6)
    assert schedules.keys["year"].tolist() == [2021, 2020, 2019]


def test_a_footnotes_number_after_an_age_down():
    labels = ["Under 20 years 1", *GROUPS[1:-1], "45 years and over 2,3"]
    assert read_twice(down(labels)).summary["tfr"].tolist() == [pytest.approx(1.6)]


def test_quarters_are_no_footnotes():
    schedules = read_twice(text_file(f"Year,15-19,{MIDDLE},40-44\n2020 4,{SIX}\n2021 1,{SIX}\n"))
    assert schedules.keys["year"].tolist() == ["2020 4", "2021 1"]


def test_an_open_group_that_is_not_understood_is_a_warning():
    label = "Under 20 (see 4 and 7)"
    across = text_file(f"Year,{label},{MIDDLE},40-44\n2020,{SIX}\n2021,{SIX}\n")
    for source in (across, down([label, *GROUPS[1:]])):
        assert any(label in note for note in alarms(natality.read(source)))


@pytest.mark.parametrize("form", ["{:.1E}", "{:.6e}"])
def test_ages_as_powers_of_ten(form):
    summary = read_twice(down(map(form.format, range(15, 50, 5)))).summary
    assert summary[["tfr", "mean_age"]].to_numpy().tolist() == [pytest.approx([1.6, 9630 / 320])]


def test_both_ends_of_a_group_as_powers_of_ten():
    ends = {name: [f"{age + past:.2E}" for age in range(15, 50, 5)] for name, past in (("age", 0), ("age_end", 4))}
    assert read_twice(ends | {"rate": PER_1000}).summary["mean_age"].tolist() == [pytest.approx(9630 / 320)]


def test_counts_with_spaces_for_thousands_are_no_age_groups():
    counts = ["21 058", "25 028", "22 030", "12 033", "14 069", "11 079", "10 032"]
    schedules = read_twice({"group": GROUPS, "n by age": counts, "rate": PER_1000})
    assert schedules.summary["tfr"].tolist() == [pytest.approx(1.6)]


def test_weeks_of_pregnancy_are_no_ages():
    weeks = ["Early preterm (<34 weeks)", "Late preterm (34-36 weeks)", "Early term (37-38 weeks)", "Late (41 weeks)"]
    table = {
        "topic": ["Birth rates"] * 7 + ["Gestation rates"] * 4,
        "indicator": [f"{group} years" for group in GROUPS] + weeks,
        "rate": [*PER_1000, 2.7, 7.6, 29.8, 4.6],
    }
    assert read_twice(table).summary["tfr"].tolist() == [pytest.approx(1.6)]
