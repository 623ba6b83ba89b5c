import functools
import xml.etree.ElementTree as ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import AGES, bell, by_order

import natality
from natality.results import analysis_of
from natality.views.plots.catalogue import KINDS, panel_svg

YEARS = pd.concat([by_order(year=2000 + k, shift=k / 10) for k in range(6)])


@functools.cache
def result(analysis):
    return {
        "rates": lambda: natality.graduate(natality.survey_rates("example:survey", period="2018,2019")),
        "fit": lambda: natality.fit(YEARS, ["pk1", "pk2"], where="order=1"),
        "orders": lambda: natality.birth_orders(YEARS, tempo="bongaarts-feeney", where="year=2001:2003", bootstrap=20),
        "cluster": lambda: natality.cluster(natality.birth_orders("example:india").orders),
        "period-cohort": lambda: natality.cohorts("example:series", where="order=1"),
        "forecast": lambda: natality.forecast("example:series"),
        "family-size": lambda: natality.family_size("example:survey"),
        "first-birth": lambda: natality.first_birth("example:varanasi", where="marriage_age=14"),
        "census": lambda: natality.census("example:kenya", {"age": AGES, "rate": bell(0.22)}),
        "pyramid": lambda: natality.pyramid({"age": range(80), "men": [1050] * 80, "women": [1000] * 80}),
    }[analysis]()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(("analysis", "kind"), [(analysis, kind) for analysis in KINDS for kind in KINDS[analysis]])
def test_every_figure_draws_data_on_labelled_axes(analysis, kind):
    figure = result(kind if kind == "period-cohort" else analysis).plot(kind)
    figure.canvas.draw()
    assert figure.axes
    for ax in figure.axes:
        assert ax.has_data()
        assert ax.get_xlabel() or ax.get_ylabel()


def test_given_axes_are_drawn_on_and_returned():
    _, ax = plt.subplots()
    assert natality.fit(natality.Schedules(bell(), AGES), "pk1").plot(ax=ax) is ax
    (curve,) = (line for line in ax.lines if line.get_label() == "pk1")
    np.testing.assert_allclose(curve.get_ydata(), natality.curve("pk1")(curve.get_xdata(), 0.14, 28, 6, 7.5), atol=1e-8)
    with pytest.raises(natality.InputError, match="6 panels"):
        result("fit").plot(ax=ax)


def test_a_large_batch_shows_a_sample_and_says_so():
    figure = natality.Schedules(np.tile(bell(), (100, 1)), AGES).plot()
    assert len(figure.axes) == 24
    assert figure.get_supxlabel().startswith("24 of 100")


def test_labels_are_not_read_as_mathematics():
    label = r"$\bad{$ <b>"
    (panel,) = KINDS["rates"]["rates"](
        analysis_of(natality.Schedules(bell(), AGES, keys=pd.DataFrame({"place": [label]})))
    )
    assert label in ElementTree.fromstring(panel_svg(panel)).itertext()


@pytest.mark.parametrize(("extension", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_the_command_saves_a_figure(cli, tmp_path, extension, mark):
    assert (
        cli("fit", "example:ireland", "-m", "pk2", "--plot", tmp_path / f"fit.{extension}", "--plot-kind", "humps")[0]
        == 0
    )
    assert (tmp_path / f"fit.{extension}").read_bytes().startswith(mark)


def test_a_figure_that_the_result_cannot_fill_says_what_it_needs():
    with pytest.raises(natality.InputError, match="needs --tempo"):
        natality.birth_orders("example:india").plot("tempo")
