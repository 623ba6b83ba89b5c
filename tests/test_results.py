"""Results, selection, and the files that are written."""

import json
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import AGES, bell, by_order

import natality

KEYS = pd.DataFrame({"place": ["A, upper", "B", "B", "=SUM(1)"], "year": [2000, 2000, 2005, 2011]})
SCHEDULES = natality.Schedules([bell(0.1 + k / 100) for k in range(4)], AGES, keys=KEYS)


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("place=A, upper", [0]),
        (["place=b", "year=2005"], [2]),
        ("year=2000,2011", [0, 1, 3]),
        ("year=2001:2011", [2, 3]),
        ({"year": range(2005, 2006)}, [2]),
        (["year=2000", "year=2005"], [0, 1, 2]),
        ("Year=:2004", [0, 1]),
    ],
)
def test_selection(where, rows):
    np.testing.assert_array_equal(SCHEDULES.select(where).rates, SCHEDULES.rates[rows])


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("yaer=2000", "Did you mean 'year'"),
        ("year=1999", "Unknown value of year"),
        ("year", "KEY=VALUE"),
        (["place=B", "year=2011"], "together"),
    ],
)
def test_selection_that_fails(where, cause):
    with pytest.raises(natality.InputError, match=cause):
        SCHEDULES.select(where)


@pytest.mark.parametrize("arguments", [(bell(), AGES[1:]), (-bell(), AGES), (bell(), AGES[::-1]), (bell(), AGES, 5)])
def test_schedules_check_their_arrays(arguments):
    with pytest.raises(natality.InputError):
        natality.Schedules(*arguments)


MADE = {
    "read": lambda: natality.read(by_order(code="007"), ages="reached"),
    "rates": lambda: natality.survey_rates("example:survey", by="v024", orders=3, windows=3),
    "graduate": lambda: natality.graduate("example:uttar-pradesh"),
    "gaps": lambda: natality.Schedules([np.where(AGES % 4, bell() / 50, np.nan), bell() * np.nan], AGES),
    "age-like keys": lambda: natality.Schedules(
        [bell()] * 2, AGES, keys=pd.DataFrame({"age_at_marriage": ["15-19", ""], "status": ["1st", "2nd"]})
    ),
}


@pytest.mark.parametrize("name", MADE)
@pytest.mark.parametrize("extension", ["csv", "parquet"])
def test_what_is_written_reads_back_unchanged(tmp_path, name, extension):
    made = MADE[name]()
    made.save(tmp_path / f"rates.{extension}")
    pd.testing.assert_frame_equal(
        natality.read(tmp_path / f"rates.{extension}")["rates"], made["rates"], check_exact=True
    )


def test_json_has_full_precision(tmp_path):
    SCHEDULES.save(tmp_path / "rates.json")
    assert [
        row["rate"] for row in json.loads((tmp_path / "rates.json").read_text())
    ] == SCHEDULES.rates.ravel().tolist()


def test_a_workbook_holds_every_table_and_no_formula(tmp_path):
    result = natality.fit(natality.Schedules(SCHEDULES.rates, AGES, keys=KEYS.replace("B", "{=1+1}")), "pk1")
    result.save(tmp_path / "fit.xlsx")
    book = openpyxl.load_workbook(tmp_path / "fit.xlsx")
    assert book.sheetnames == [*result.tables, "notes"]
    assert [(cell.value, cell.data_type) for cell in book["summary"]["A"][3:]] == [("{=1+1}", "s"), ("=SUM(1)", "s")]


@pytest.mark.parametrize("fault", [KeyboardInterrupt, OSError])
def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch, fault):
    def interrupted(table, stream, kind):
        stream.write("half")
        raise fault

    monkeypatch.setattr("natality.views.writing.write_text", interrupted)
    (tmp_path / "rates.csv").write_text("old")
    with pytest.raises((KeyboardInterrupt, natality.InputError)):
        SCHEDULES.save(tmp_path / "rates.csv")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"rates.csv": "old"}


def test_views_keep_labels_as_text():
    result = natality.fit(natality.Schedules(bell(), AGES, keys=pd.DataFrame({"place": ["<b>\x1b[31m"]})), "pk1")
    assert "&lt;b&gt;" in result._repr_html_()
    assert "\x1b" not in repr(result)
    with pytest.raises(AttributeError, match="Did you mean 'summary'"):
        result.sumary  # noqa: B018


def test_a_key_named_like_a_column_is_kept_apart():
    summary = natality.fit(natality.Schedules(bell(), AGES, keys=pd.DataFrame({"model": ["high"]})), "pk1").summary
    assert summary[["model_key", "model"]].iloc[0].tolist() == ["high", "pk1"]


@pytest.mark.parametrize(
    "make", [lambda: SCHEDULES, lambda: natality.fit(SCHEDULES, "pk2"), lambda: natality.birth_orders("example:india")]
)
def test_results_can_be_pickled(make):
    result = make()
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).summary, result.summary)
