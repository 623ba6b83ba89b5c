"""What people try in a notebook or an editor."""

import inspect
import pydoc

import jedi
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import AGES, bell

import natality

COLUMNS = {"year": [2000] * len(AGES), "age": AGES.tolist(), "rate": bell().tolist()}
TABLES = {
    "dict": lambda: COLUMNS,
    "dict by age": lambda: dict(zip(AGES.tolist(), bell(), strict=True)),
    "records": lambda: pd.DataFrame(COLUMNS).to_dict("records"),
    "record array": lambda: pd.DataFrame(COLUMNS).to_records(index=False),
    "polars": lambda: pl.DataFrame(COLUMNS),
    "lazy polars": lambda: pl.LazyFrame(COLUMNS),
    "arrow": lambda: pa.table(COLUMNS),
    "arrow batch": lambda: pa.record_batch(COLUMNS),
}


@pytest.mark.parametrize("kind", TABLES)
def test_tables_of_any_library(kind):
    schedules = natality.read(TABLES[kind]())
    np.testing.assert_array_equal(schedules.rates, [bell()])
    np.testing.assert_array_equal(schedules.age, AGES)


def test_other_arguments_take_them_too():
    births = pl.DataFrame({"age": AGES, "births": bell() * 1000})
    rates = natality.read(births, exposure={"age": AGES, "women": [1000] * len(AGES)}).rates
    np.testing.assert_allclose(rates, [bell()])
    orders = natality.birth_orders("example:india-parameters")
    pd.testing.assert_frame_equal(natality.cluster(pl.from_pandas(orders.orders)).linkage, orders.linkage)


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(natality.InputError, match="one length"):
        natality.read({"age": [15, 20], "rate": [0.1]})


@pytest.mark.parametrize("function", [natality.fit, natality.graduate, natality.family_size, natality.birth_orders])
@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
def test_bare_arrays_are_shown_the_right_call(function, kind):
    with pytest.raises(natality.InputError, match=r"natality\.Schedules\(rates, ages\)"):
        function(kind(AGES), kind(bell()))


@pytest.mark.parametrize(
    ("cut", "doubtful"),
    [
        ({"bins": range(15, 55, 5), "right": False}, False),
        ({"bins": np.arange(15.0, 55, 5), "right": False}, False),
        ({"bins": [0, *range(20, 50, 5), np.inf], "right": False}, False),
        ({"bins": range(14, 54, 5)}, False),
        ({"bins": [-np.inf, *range(19, 49, 5), np.inf]}, False),
        ({"bins": [15, *range(19, 54, 5)], "include_lowest": True}, False),
        ({"bins": range(15, 55, 5)}, True),
        ({"bins": range(15, 55, 5), "include_lowest": True}, True),
    ],
)
def test_ages_made_by_cut(cut, doubtful):
    ages = pd.cut(AGES + 0.5 * doubtful, **cut)
    grouped = pd.Series(bell(), name="rate").groupby(ages, observed=True).mean().rename_axis("age")
    for source in (grouped, grouped.reset_index(), grouped.to_frame().T):
        schedules = natality.read(source)
        assert (schedules.age.tolist(), set(schedules.width)) == (list(range(15, 50, 5)), {5})
        np.testing.assert_allclose(schedules.rates[0], grouped)
        assert any("right=False" in note for note in schedules.notes) == doubtful


@pytest.mark.parametrize("ages", [(15, 44), [15, 44], range(15, 45), "15:44"])
def test_an_age_range_may_be_a_pair(ages):
    assert natality.survey_rates("example:survey", age_range=ages).age.tolist() == list(range(15, 45, 5))


def test_a_pair_of_years_is_two_years_and_says_so():
    rates = natality.survey_rates("example:survey", period=(2010, 2014))
    assert rates.keys["year"].tolist() == [2010, 2014]
    assert any('period="2010:2014"' in note for note in rates.notes)


@pytest.mark.parametrize("name", [name for name in natality.__all__ if inspect.isfunction(getattr(natality, name))])
def test_help_describes_every_option(name):
    function = getattr(natality, name)
    page = pydoc.render_doc(function, renderer=pydoc.plaintext)
    for option, parameter in inspect.signature(function).parameters.items():
        assert parameter.kind is not parameter.VAR_KEYWORD
        assert name == "curve" or page.split(f"  {option}: ")[1][0].strip(), option


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("natality.survey_rates('x', wi", {"width=", "window=", "windows="}),
        ("natality.fit('x').av", {"average", "average_summary"}),
        ("natality.birth_orders('x').si", {"sizes"}),
        ("natality.first_birth('x').summary.to_c", {"to_csv"}),
    ],
)
def test_an_editor_completes_options_and_tables(typed, offered):
    script = jedi.Script(f"import natality\n{typed}", environment=jedi.InterpreterEnvironment())
    assert offered <= {completion.name for completion in script.complete()}


def test_every_table_is_declared():
    results = [
        natality.fit("example:ireland", "pk1"),
        natality.birth_orders("example:india-parameters"),
        natality.family_size("example:ireland"),
        natality.first_birth("example:varanasi", degree=0),
    ]
    for result in results:
        assert set(result.tables) <= set(dir(type(result)))
