"""The benchmarks without their measured data, or with only some."""

import importlib
import runpy
import sys

import pytest

from benchmarks import archives, hindcasts, sites
from benchmarks.parts import run_parts

# Each runs afresh as a script, whatever another test has imported.
pytestmark = pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")


@pytest.fixture(autouse=True)
def empty_data(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "DATA", tmp_path)
    monkeypatch.setattr(sites, "site", sites.site.__wrapped__)
    monkeypatch.setattr(sys, "argv", ["benchmark"])
    importlib.import_module("benchmarks.reference").site_rows.cache_clear()


@pytest.mark.parametrize(
    ("module", "parts", "source"),
    [
        ("speed", "compare spectra", "MHKiT-Python"),
        ("validation", "skill flags withheld", "PyShoreVolume"),
        ("transfer", "left_out surf_zone learning", "lowTide.txt"),
        ("extremes", "tails backtests outages", "ec-benchmark"),
        ("hindcasts", "degraded halves", "era5_reanalysis.csv"),
    ],
)
def test_each_part_says_what_it_needs_and_where_that_is(module, parts, source, capsys):
    sys.argv += parts.split()
    runpy.run_module(f"benchmarks.{module}", run_name="__main__")
    out, err = capsys.readouterr()
    assert all(f"`{part}` was not run: it needs " in out for part in parts.split())
    assert "CALIB_DATA" in err and source in err


def test_a_part_runs_on_the_sites_that_are_there(tmp_path, capsys):
    (tmp_path / "tables/nsw-mhl").mkdir(parents=True)
    (tmp_path / "tables/nsw-mhl/CRH.zip").touch()
    (tmp_path / "tables/cameri-haifa").mkdir()
    ran = []
    run_parts(
        {
            "none": lambda: sites.site("Bideford"),
            "some": lambda: ran.extend(sites.sites_at_hand(["Haifa", "Crowdy Head"])),
            "simulated": lambda: ran.append("simulated"),
        }
    )
    out, err = capsys.readouterr()
    assert ran == ["Crowdy Head", "simulated"] and "simulated" not in out
    assert "`some` ran on the other sites alone" in out and "it needs tables/cameri-haifa." in out
    assert "haifa_short.csv" in err and "cco-bideford" in err and "nsw-mhl" not in err


def test_the_reference_is_not_rebuilt_from_fewer_sites():
    with pytest.raises(SystemExit, match=r"(?s)left as it is.*irish-m6.*https://.*queensland-caloundra"):
        runpy.run_module("benchmarks.reference", run_name="__main__")


def test_every_site_has_a_source():
    patterns = [sites.files_of(name) for name in (*sites.SITES, *sites.CLIMATES, "SIODOC")]
    patterns += [pattern for pair in hindcasts.REAL_PAIRS.values() for pattern in pair]
    assert set(map(archives.archive_of, patterns)) <= set(archives.SOURCES)
