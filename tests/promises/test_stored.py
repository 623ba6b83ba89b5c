"""What a release saved opens whole. The files, and the tables that they were saved from, are the release's."""

import json
from pathlib import Path

import pin_release as pin
import pytest

import natality

FILES = sorted(pin.PINNED.glob("*/saved/*"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parents[1].name}-{path.name}")
def test_saved_rates_open_whole(path):
    saved = json.loads((path.parents[1] / "saved.json").read_text(encoding="utf-8"))[path.stem]
    table = natality.read(path)["rates"].astype(object)
    found = table.where(table.notna(), None).to_dict("list")
    assert list(found) == list(saved)
    # A workbook keeps 16 significant digits.
    digits = {"rel": 1e-15 if path.suffix == ".xlsx" else 0, "abs": 0}
    for column, values in saved.items():
        wanted = [pytest.approx(value, **digits) if isinstance(value, float) else value for value in values]
        assert found[column] == wanted, column


def test_every_format_is_pinned():
    assert {path.suffix for path in FILES} == {".csv", ".tsv", ".parquet", ".xlsx"}


def test_format_1_keeps_opening(tmp_path):
    stored = Path(__file__).with_name("format_1.csv")
    natality.read(stored).save(tmp_path / "again.csv")
    assert (tmp_path / "again.csv").read_text() == stored.read_text()


def test_a_layout_of_format_1_keeps_opening():
    table = Path(__file__).parents[1] / "inputs" / "tables" / "cases" / "two_level_sections.csv"
    summary = natality.read(table, layout=Path(__file__).with_name("layout_1.toml")).summary
    assert summary["section"].tolist() == ["Arland", "Borvia"]
    assert summary["tfr"].tolist() == pytest.approx([1.6175, 3.2175])
