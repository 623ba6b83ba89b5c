import os
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import AGES, bell, by_order

import natality

LABEL = "<script>alert(1)</script> $x^$ & co"


def headings(page):
    return re.findall(r"<h2>(.*?)</h2>", page)


@pytest.mark.parametrize(
    ("source", "sections"),
    [
        ("example:ireland", ["Rates", "Curves", "Family size"]),
        ("example:survey", ["Rates", "Curves", "Birth orders", "Single years", "The wait for a first birth"]),
        ("example:india-parameters", ["Birth orders"]),
        (pd.concat([by_order(year=2000 + k) for k in range(3)]), ["Rates", "Curves", "Birth orders", "Tempo"]),
        (
            by_order().assign(parity=lambda table: table.pop("order").map({"1": "0", "2": "1", "3": "2", "4+": "3+"})),
            ["Birth orders"],
        ),
        (natality.Schedules(0 * bell(), AGES), ["Rates", "Curves", "Family size"]),
    ],
    ids=["rates", "survey", "parameters", "periods by order", "conditional rates", "no births"],
)
def test_the_analyses_suit_the_source(source, sections):
    page = natality.report(source, model=["pk1", "pk2"])
    assert headings(page)[:-4] == ["Findings", *sections]
    assert not re.search(r"\bnan\b", re.sub(r'src="[^"]*"', "", page))


def test_the_findings_carry_the_results_and_the_command(cli, tmp_path):
    assert cli("report", "example:varanasi", "--where", "marriage_age=14", "-o", tmp_path / "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "The sterile share is 8.4%" in page
    assert "natality report example:varanasi --where marriage_age=14 -o" in page


def test_a_database_gives_a_short_page():
    rates = [bell(0.1, mu) for mu in np.linspace(24, 32, 500)]
    page = natality.report(natality.Schedules(rates, AGES), model="pk1")
    assert page.count("<tr>") < 200
    assert "Showing 6 of 500 panels" in page


@pytest.mark.parametrize("width", [375, 1280])
def test_in_a_browser(tmp_path, width):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        reason = "Chromium is not installed, so the report was not checked in a browser"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    playwright = pytest.importorskip("playwright.sync_api")
    natality.report(pd.DataFrame({"place": LABEL, "age": AGES, "rate": bell()}), tmp_path / "page.html", model="pk2")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking", "--disable-quic"]
        )
        page, events = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.goto((tmp_path / "page.html").as_uri())
        assert [event for event in events if not event.startswith("data:")] == [page.url]
        assert LABEL in page.inner_text("#findings")
        assert page.evaluate("document.scripts.length") == 0
        assert page.evaluate("document.images.length > 2 && [...document.images].every(image => image.naturalWidth)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        page.emulate_media(media="print")
        assert not page.is_visible("nav")
        browser.close()
