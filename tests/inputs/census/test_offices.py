"""Made-up populations and parities in the manner of offices' downloads."""

import pandas as pd
import pytest
from helpers import GROUPS, text_file

import natality

AGES = ["0-4", "5-9", "10-14", *GROUPS]
FEMALES, MALES = [950, 960, 970, 970, 980, 990, 1000, 1010, 1020, 1030], list(range(1050, 1060))
ITFR = 7 * (950 + 1050) / 7000


@pytest.mark.parametrize(("men", "women"), [("M_2019", "F_2019"), ("2019 H", "2019 F"), ("pop_m", "pop_f")])
def test_a_letter_for_the_sex_beside_other_words(men, women):
    summary = natality.pyramid({"age": AGES, men: MALES, women: FEMALES}).summary
    assert summary["itfr"].tolist() == [pytest.approx(ITFR)]


def test_a_population_among_other_measures():
    measures = {"Percentage change": -0.001, "Change over previous year": -0.1, "Resident population": 1}
    rows = [
        (code, measure, sex_code, sex, age, scale * count)
        for code, (measure, scale) in enumerate(measures.items())
        for sex_code, sex, counts in ((1, "Females", FEMALES), (2, "Males", MALES))
        for age, count in zip(AGES, counts, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["MEASURE", "Measure", "SEX_CODE", "Sex", "Age", "Value"])
    assert natality.pyramid(table).summary["itfr"].tolist() == [pytest.approx(ITFR)]


def test_each_area_keeps_its_title_over_a_header_of_two_rows():
    rows = "".join(f"{age},{m},{f},{m + f}\n" for age, m, f in zip(AGES, MALES, FEMALES, strict=True))
    header = "Age in 5 year groups,Sex,,\n,Male,Female,Total\n"
    text = "".join(f"{area},,,\n,,,\n{header}{rows},,,\n" for area in ("North", "South"))
    summary = natality.pyramid(text_file(text)).summary
    assert summary["section"].tolist() == ["North", "South"]
    assert summary["itfr"].tolist() == pytest.approx([ITFR, ITFR])


def test_percentages_beside_counts_are_no_second_population():
    rows = [
        (age, parity, women + k, (women + k) / 7)
        for k, age in enumerate(GROUPS)
        for parity, women in enumerate([60, 30, 10])
    ]
    parities = natality.census(pd.DataFrame(rows, columns=["age", "parity", "Freq", "percentage"])).parities
    assert parities["women"].tolist() == list(range(100, 121, 3))
    assert parities["mean_parity"][0] == pytest.approx(0.5)
