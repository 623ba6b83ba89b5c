"""Made-up figures in the manner of other offices' downloads."""

import numpy as np
import pytest
from helpers import AGES, GROUPS, bell, read_twice, text_file

SINGLE = np.array([bell(), bell(0.12, 30)]).round(4) * 1000
FIVE = SINGLE.reshape(2, 7, 5).mean(axis=2).round(1)
STARTS, YEARS = range(15, 50, 5), (2020, 2021)


def row(*cells, separator=",", decimal="."):
    return separator.join(f"{cell:g}".replace(".", decimal) if isinstance(cell, float) else str(cell) for cell in cells)


def european(*cells):
    return row(*cells, separator=";", decimal=",")


def long(header, cells, rates=FIVE, ages=STARTS):
    return [
        header,
        *(
            row(*cells(year, age, rate))
            for year, each in zip(YEARS, rates, strict=True)
            for age, rate in zip(ages, each, strict=True)
        ),
    ]


def across(header, cells=lambda year: [year], rates=FIVE, join=row):
    return [*header, *(join(*cells(year), *each) for year, each in zip(YEARS, rates, strict=True))]


FILES = {
    "German titles, single years": (
        SINGLE,
        [
            "Tabelle: 12612-0008",
            "Geburtenziffern (Lebendgeborene je 1000 Frauen): Deutschland, Jahre, Alter;;",
            "Lebendgeborene je 1000 Frauen (Anzahl);;",
            ";2020;2021",
            *(european(f"{age} Jahre", *rates) for age, rates in zip(AGES, SINGLE.T, strict=True)),
            "__________",
            '"Ab 2011: Ergebnisse auf Grundlage des Zensus;\nvorläufig"',
            "© Amt, 2024",
            "Stand: 01.07.2024 / 10:15:00",
        ],
    ),
    "Dutch headers of three rows": (
        FIVE,
        across(
            [
                european("", *["Levend geboren kinderen: relatief"] * 7),
                european(
                    "", "Jonger dan 20 jaar", *(f"{age} tot {age + 5} jaar" for age in STARTS[1:-1]), "45 jaar of ouder"
                ),
                european("Perioden", *["per 1 000 vrouwen"] * 7),
            ],
            join=european,
        ),
    ),
    "Spanish, long": (
        FIVE,
        ["Total Nacional;Nacionalidad;Grupo quinquenal de edad;Periodo;Total"]
        + [
            european("Total Nacional", "Ambas", f"De {age} a {age + 4} años", year, FIVE[j, k])
            for k, age in enumerate(STARTS)
            for j, year in enumerate(YEARS)
        ],
    ),
    "Swedish, measure and year in one heading": (
        SINGLE,
        [row("region", "ålder", *(f"Fruktsamhetstal {year}" for year in YEARS))]
        + [row("00 Riket", f"{age} år", *rates) for age, rates in zip(AGES, SINGLE.T, strict=True)],
    ),
    "the UN's long file": (
        FIVE,
        long(
            "SortOrder,LocID,Notes,ISO2_code,LocTypeID,Location,VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,ASFR,PASFR,Births",
            lambda year, age, rate: [
                7,
                516,
                "",
                "NA",
                4,
                "Namibia",
                2,
                "Medium",
                year,
                year + 0.5,
                f"{age}-{age + 4}",
                age,
                5,
                rate,
                rate / 3.3,
                rate * 1.7,
            ],
        ),
    ),
    "a collection with intervals and cumulative rates": (
        FIVE,
        long(
            "Country,Region,Year1,Year2,Age,AgeInt,AgeDef,RefCode,Note,ASFR,CPFR",
            lambda year, age, rate: [
                "ALB",
                ".",
                year,
                year,
                age,
                {15: -99, 45: 99}.get(age, 5),
                "ACY",
                "ALB_01",
                ".",
                rate / 1000,
                age / 25,
            ],
        ),
    ),
    "headings with several facts": (
        FIVE,
        across(
            [
                row(
                    "Entity",
                    "Code",
                    "Year",
                    *(f"Fertility rate - Sex: all - Age: {group} - Variant: estimates" for group in GROUPS),
                )
            ],
            lambda year: ["Chad", "TCD", year],
        ),
    ),
    "indicators down, years across": (
        FIVE,
        [row("Country Name", "Indicator Name", "Indicator Code", *(f"{year} [YR{year}]" for year in YEARS))]
        + [
            row(
                "Peru",
                f'"Fertility rate, ages {group} (births per 1,000 women)"',
                f"SP.F.{group[:2]}{group[3:]}",
                *rates,
            )
            for group, rates in zip(GROUPS, FIVE.T, strict=True)
        ]
        + [row("Peru", '"Fertility rate, total (births per woman)"', "SP.TFR", 1.7, 1.5)],
    ),
    "teenagers split under a two-row header": (
        FIVE,
        [
            "Table 2. Birth rates by age of mother,,,,,,,,,,",
            ",,15–19,,,,,,,,",
            row("Year", "Total fertility rate", "Total", "15–17", "18–19", *GROUPS[1:]),
            *(
                row(year, '"1,641.0"', each[0], each[0], each[0], *each[1:])
                for year, each in zip(YEARS, FIVE, strict=True)
            ),
        ],
    ),
    "Russian": (
        FIVE,
        across(["Родившиеся живыми на 1000 женщин в возрасте, лет", european("Годы", *GROUPS)], join=european),
    ),
    "Chinese": (FIVE, long("年份,年龄组,生育率(‰)", lambda year, age, rate: [year, f"{age}-{age + 4}岁", rate])),
    "Korean years with a suffix": (
        FIVE,
        [row("연령별", "2020 년", "2021 년"), *(row(f"{g}세", *r) for g, r in zip(GROUPS, FIVE.T, strict=True))],
    ),
    "coded dimensions": (
        FIVE,
        long(
            "DATAFLOW,MEASURE: Measure,AGE: Age,REGION: Region,TIME_PERIOD: Time "
            "Period,OBS_VALUE,UNIT_MEASURE: Unit of Measure,OBS_STATUS: Observation Status",
            lambda year, age, rate: [
                "X:F(1.0)",
                "11: Fertility rate",
                f"A{age}: {age} - {age + 4}",
                "1: North",
                year,
                rate,
                "RATE: Rate",
                "",
            ],
        ),
    ),
    "codes for ages": (
        FIVE,
        long("geo,time,age,value", lambda year, age, rate: ["X", year, f"Y{age}T{age + 4}", rate]),
    ),
    "age groups run together": (FIVE, across([row("year", *(f"asfr{age}{age + 4}" for age in STARTS))])),
    "a unit beside each value": (
        FIVE,
        long("Year,Age,Value,Unit", lambda year, age, rate: [year, f"{age}-{age + 4}", rate, "per 1000 women"]),
    ),
    "dates for years": (
        FIVE,
        long("Date,Age of mother,Rate", lambda year, age, rate: [f"{year}-01-01", f"{age} - {age + 4}", rate]),
    ),
    "numbered groups beside their names": (
        FIVE,
        long("year,age_group,age_label,asfr", lambda year, age, rate: [year, age // 5 - 2, f"{age}-{age + 4}", rate]),
    ),
    "population for weighting": (
        FIVE,
        long("year,age,asfr,mean age", lambda year, age, rate: [year, age, rate, age + 2.4]),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_rates_come_out(name):
    rates, lines = FILES[name]
    schedules = read_twice(text_file("\n".join(lines) + "\n"))
    assert (schedules.age[0], schedules.width.sum()) == (15, 35)
    np.testing.assert_allclose(
        np.repeat(schedules.rates, schedules.width.astype(int), axis=1),
        np.repeat(rates, 35 // rates.shape[1], axis=1) / 1000,
    )
    assert any(column.astype(str).str[:4].tolist() == ["2020", "2021"] for _, column in schedules.keys.items())
