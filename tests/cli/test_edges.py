"""Oversized options, small numbers, and Ctrl-C at awkward moments."""

import os
import pickle
import pydoc
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import AGES, bell

import natality
from natality.views.display import texts


@pytest.mark.parametrize(
    ("command", "option", "limit"),
    [
        *[(command, "--bootstrap", "100,000") for command in ("fit", "orders", "family-size", "report")],
        ("family-size", "--max-children", "100"),
        ("orders", "--max-order", "29"),
        ("fit", "--jobs", "1,024"),
    ],
)
@pytest.mark.parametrize("size", [10**9, 10**400], ids=["large", "past floats"])
def test_oversized_options_are_refused_before_reading(cli, command, option, limit, size):
    status, _, notes = cli(command, "nowhere.csv", option, size)
    assert status == 2
    assert option in notes
    assert limit in notes


@pytest.mark.parametrize("name", ["se", "tfr_se", "ppr_se", "mean_age_se"])
def test_a_small_standard_error_does_not_print_as_zero(name):
    assert [float(cell) for cell in texts(pd.Series([0.25, 0.0000025, 0], name=name))] == [0.25, 0.0000025, 0]


def test_the_package_loads_its_libraries_late_and_still_lists_its_names():
    code = "import sys, natality.cli.main; print('numpy' in sys.modules, set(natality.__all__) <= set(dir(natality)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "True"]
    assert "survey_rates(" in pydoc.render_doc(natality, renderer=pydoc.plaintext)
    assert pickle.loads(pickle.dumps(natality.fit)) is natality.fit


@pytest.mark.parametrize(("command", "needed"), [("read", []), ("fit", ["scipy.special"])])
def test_a_command_loads_no_slow_library_that_it_does_not_need(command, needed):
    slow = ["matplotlib", "jinja2", "starlette", "scipy.special", "scipy.stats", "scipy.optimize"]
    report = f"atexit.register(lambda: print([name for name in {slow} if name in sys.modules]))"
    code = f"import atexit, sys; from natality.cli.main import main; {report}; main()"
    printed = subprocess.check_output([sys.executable, "-c", code, command, "example:ireland"], text=True)
    assert printed.splitlines()[-1] == str(needed)


# Each presses Ctrl-C for the whole process group, as a terminal does, at the moment of an audit event.
MOMENTS = {
    "importing": "event == 'import' and about[0] == 'pandas'",
    "importing late": "event == 'import' and about[0] == 'joblib'",
    "starting workers": "event == 'import' and about[0].endswith('popen_loky_posix')",
}
PRESS = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(event, about, pressed=[]):
    if not pressed and {}:
        pressed.append(True)
        exec('os.killpg(0, signal.SIGINT)')  # as when a library that is being imported builds a class
sys.addaudithook(press)
from natality.cli.main import main
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("moment", MOMENTS)
def test_ctrl_c_is_neither_lost_nor_loud(tmp_path, moment):
    natality.Schedules(np.tile(bell(), (1500, 1)), AGES).save(tmp_path / "rates.parquet")
    (tmp_path / "press.py").write_text(PRESS.format(MOMENTS[moment]))
    command = [sys.executable, "-m", "press", "fit", "rates.parquet", "-m", "wald", "-q"]
    done = subprocess.run(
        [*command, "--jobs", "2", "-o", "fit.csv"],
        cwd=tmp_path,
        capture_output=True,
        start_new_session=True,
        timeout=60,
    )
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, b"")
    assert not (tmp_path / "fit.csv").exists()


@pytest.mark.parametrize("words", [["--help"], ["--version"], ["fit", "--help"]])
def test_help_and_the_version_need_no_numerical_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "natality", *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "typer" in done.stderr
    assert "numpy" not in done.stderr


@pytest.mark.parametrize("columns", range(60, 131, 10))
def test_a_limit_is_never_printed_without_the_other(columns, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    heading = cli("rates", "example:survey", "--table", "summary")[1].splitlines()[0].split()
    assert "tfr" in heading
    assert ("tfr_lower" in heading) == ("tfr_upper" in heading)
