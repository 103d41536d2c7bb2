import re
import shutil

import pandas as pd
import pytest

import calib
from tests.simulated.truth import StormClimate, relation_table

slow = pytest.mark.slow
HOSTILE = "=<script>alert(1)</script> $x^$ _" + "W" * 60


def test_a_section_says_what_it_lacks(cli, tmp_path):
    relation_table(200).drop(columns=["time", "hmax"]).to_csv("a.csv", index=False)
    assert cli("report a.csv --out a.html --json").json["sites"][0]["model"] == "reference"
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "no measured Hmax" in page and "need times" in page


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield driver.chromium.launch(executable_path=path, args=quiet)


def checked_text(browser, path):
    """The page's text, once it has loaded with no request, error or overflow at any width."""
    page, trouble = browser.new_page(), []
    page.on(
        "request",
        lambda request: request.url.startswith(("data:", path.as_uri())) or trouble.append(request.url),
    )
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(str(what)))
    page.goto(path.as_uri())
    for width, media in ((400, "screen"), (730, "screen"), (1400, "screen"), (688, "print")):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        assert (
            page.evaluate("Math.max(...[...document.querySelectorAll('*')].map(e => e.getBoundingClientRect().right))")
            <= width + 1
        )
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)") and not trouble
    assert path.stat().st_size < 5e6
    return page.inner_text("body")


@slow
def test_the_demo_in_chromium(cli, browser, tmp_path):
    found = cli("demo --export files --json").json
    text = checked_text(browser, tmp_path / "demo.html")
    level = found["sites"][0]["return_levels"][-1]["hmax"]
    assert found["simulated"] and text.startswith("SIMULATED") and f"100-year wave is {level:.1f} m" in text[:500]
    assert pd.read_csv("files/design-waves.csv")["hmax"].iloc[-1] == pytest.approx(level, rel=1e-5)
    figures = list((tmp_path / "files").glob("*.svg"))
    assert len(figures) > 20 and all("SIMULATED" in path.read_text("utf-8") for path in figures)


@slow
def test_names_stay_text_and_sites_sit_side_by_side(browser, tmp_path):
    sites = {name: StormClimate(-0.1).series(3, seed)[::6] for seed, name in enumerate([HOSTILE, "北堤"])}
    calib.write_report(sites, tmp_path / "a.html", export=tmp_path / "files")
    text = checked_text(browser, tmp_path / "a.html")
    assert (
        HOSTILE in text
        and "side by side" in text
        and not re.search("<script", (tmp_path / "a.html").read_text("utf-8"))
    )
    assert "'" + HOSTILE in pd.read_csv(tmp_path / "files/sites.csv")["site"].tolist()


def test_a_report_under_another_formats_name_is_written_with_a_warning(cli, tmp_path):
    relation_table(30).to_csv("a.csv", index=False)
    found = cli("report a.csv --out study.pdf --json").json
    assert "misleading_name" in [each["code"] for each in found["messages"]]
    assert "<html" in (tmp_path / "study.pdf").read_text("utf-8")


def test_a_report_names_options_as_its_maker_does(cli, tmp_path):
    relation_table(30).drop(columns="record_length").to_csv("a.csv", index=False)
    cli("report a.csv --out typed.html")
    calib.write_report("a.csv", "called.html")
    typed, called = ((tmp_path / f"{name}.html").read_text("utf-8") for name in ("typed", "called"))
    assert "--record-length" in typed and "`" not in typed
    assert "`record_length`" in called and "--record-length" not in called
