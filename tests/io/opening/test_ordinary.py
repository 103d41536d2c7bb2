"""Ordinary files, written here to their documented layouts, and the ways that they go wrong."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.spectral import jonswap
from tests.io.files import TIMES, read, series, table, written

FREQUENCY = np.round(0.04 * 1.08 ** np.arange(33), 4)
CSV = table(hs=[1.0, 2, 3, 4]).to_csv(index=False)


def test_a_swan_table_of_two_places(tmp_path):
    rows = [
        f"{time:%Y%m%d.%H%M%S}  {x:.1f}  200.0  {hs:.4f}  6.0000  {tp:.3f}  45.0"
        for time in TIMES + pd.Timedelta(minutes=30)
        for x, hs, tp in ((100, 2, 9), (300, -9, -9))
    ]
    heading = "%\n% Run:1  Table:P  SWAN version:41.45\n%\n%  Time  Xp  Yp  Hsig  Tm02  RTpeak  Dir\n"
    units = "%  [ ]  [m]  [m]  [m]  [sec]  [sec]  [degr]\n%\n"
    found = read(written(tmp_path, "a.tab", heading + units + "\n".join(rows) + "\n"), only_site="100,200")
    assert found["time"] == (TIMES + pd.Timedelta(minutes=30)).tolist()
    assert (found["hs"], found["tp"]) == ([2] * 4, [9] * 4)
    assert found.conventions.hindcast and "direction" not in found.states


def swan_heading(timed):
    clock = "TIME   time-dependent\n 1\n" if timed else ""
    frequencies = "".join(f" {each}\n" for each in FREQUENCY)
    return f"SWAN   1\n$ a test\n{clock}LONLAT\n 2\n 1.0 2.0\n 3.0 4.0\nAFREQ\n {len(FREQUENCY)}\n{frequencies}"


@pytest.mark.parametrize(("quantity", "factor"), [("VaDens", 1), ("EnDens", 1025 * 9.81)])
@pytest.mark.parametrize("timed", [True, False])
def test_swans_one_dimensional_spectra(quantity, factor, timed, tmp_path):
    density = jonswap(FREQUENCY, 3, 10) * factor
    rows = "".join(f" {each if each > 1e-9 else -99:.4E} 270.0 30.0\n" for each in density)
    quantities = f"QUANT\n 3\n{quantity}\nunit\n -0.9900E+02\nNDIR\ndegr\n -999\nDSPRDEGR\ndegr\n -9\n"
    stamp = "20200121.010000\n" if timed else ""
    content = f"{swan_heading(timed)}{quantities}{stamp}LOCATION 1\n{rows}NODATA\n"
    found = read(written(tmp_path, "a.sp1", content))
    assert found["hs"] == pytest.approx([3, np.nan], rel=0.005, nan_ok=True) and found["site"] == ["1.0,2.0", "3.0,4.0"]
    assert found["time"] == [TIMES[1]] * 2 if timed else "time" not in found.states
    with pytest.raises(calib.CalibError, match=r"b\.sp1, line \d+.*truncated"):
        calib.read(written(tmp_path, "b.sp1", content[: content.rindex("\n", 0, -100)]))


def directional(hs):
    density = np.broadcast_to(jonswap(FREQUENCY, hs, 10)[:, None] / 360, (len(TIMES), 1, len(FREQUENCY), 24))
    axes = {"time": TIMES, "site": [0], "freq": FREQUENCY, "dir": np.arange(24) * 15.0}
    places = {"lat": ("site", [1.0]), "lon": ("site", [2.0])}
    return xr.Dataset({"efth": (tuple(axes), density.copy())} | places, axes)


@pytest.mark.parametrize(("writer", "name"), [("to_octopus", "a[1].oct"), ("to_swan", "a.spec")])
def test_formats_that_wavespectra_reads(writer, name, tmp_path):
    pytest.importorskip("wavespectra")
    getattr(directional(3).spec, writer)(str(tmp_path / name))
    assert read(tmp_path / name)["hs"] == pytest.approx([3] * 4, rel=0.005)
    wide = written(tmp_path, f"wide{name}", (tmp_path / name).read_text(), "utf-16")
    assert read(wide)["hs"] == pytest.approx([3] * 4, rel=0.005)
    odd = written(tmp_path, f"odd{name}", "".join((tmp_path / name).read_text().splitlines(True)[:12]) + "NDIR\n")
    with pytest.raises(calib.CalibError, match=r"looks like .* spectra, but wavespectra cannot read it"):
        calib.read(odd)


def test_obscape(tmp_path):
    pytest.importorskip("wavespectra")
    heading = [
        "Timestamp = 1579564800",
        "Columns [deg] = 0,90,180,... 270",
        f"Rows [Hz] = {','.join(map(str, FREQUENCY))}",
    ]
    rows = [",".join([f"{each / (2 * np.pi):.6f}"] * 4) for each in jonswap(FREQUENCY, 2, 10)]
    found = read(written(tmp_path, "a.csv", "\n".join([f"# {line}" for line in heading] + rows)))
    assert found["hs"] == pytest.approx([2], rel=0.005) and found["time"] == [TIMES[0]]


def test_triaxys(tmp_path):
    pytest.importorskip("wavespectra")
    frequency = np.arange(100) * 0.005
    heading = (
        "TRIAXYS BUOY DATA REPORT - TAS00000\nVERSION = 5\nTYPE\t= NON-DIRECTIONAL SPECTRUM\n"
        "DATE    = 2020-01-21 00:00(UTC)\nNUMBER OF FREQUENCIES = 100\nINITIAL FREQUENCY (Hz) = 0.000\n"
        "FREQUENCY SPACING (Hz) = 0.005\nCOLUMN 1 = FREQUENCY (Hz)\nCOLUMN 2 = SPECTRAL DENSITY (M^2/Hz)\n"
    )
    rows = "".join(f"{f:.3f}  {s:.7E}\n" for f, s in zip(frequency, jonswap(frequency, 2, 10), strict=True))
    assert read(written(tmp_path, "a.NONDIRSPEC", heading + rows))["hs"] == pytest.approx([2], rel=0.005)


@pytest.mark.parametrize("places", [1, 20])
def test_open_meteo_csv_states_its_clock_above_the_table(places, tmp_path):
    above = "".join(f"{at},54.5,10.{at},0.0,19800,Asia/Kolkata,GMT+5:30\n" for at in range(places))
    local = TIMES + pd.Timedelta(hours=5.5)
    rows = "".join(f"{at},{time:%Y-%m-%dT%H:%M},1.00,1.90\n" for at in range(places) for time in local)
    content = (
        f"location_id,latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n{above}\n"
        f"location_id,time,wave_height (ft),wave_peak_period (s)\n{rows}"
    )
    found = read(written(tmp_path, "a.csv", content), only_site="0")
    assert found["time"] == TIMES.tolist() and found["hs"] == pytest.approx([0.3048] * 4) and all(found.ok)
    assert found.conventions.hindcast


STAMPS = [f"{time:%Y-%m-%dT%H:%M}" for time in TIMES]


@pytest.mark.parametrize(
    "document",
    [
        {
            "table": {
                "columnNames": ["time", "Hs", "Tz"],
                "columnUnits": ["UTC", "cm", None],
                "rows": [[f"{stamp}:00Z", hs, 6] for stamp, hs in zip(STAMPS, [100, 200, None, 400], strict=True)],
            }
        },
        {
            "utc_offset_seconds": -3600,
            "hourly_units": {"time": "iso8601", "wave_height": "m", "wave_period": "s"},
            "hourly": {
                "time": ["2020-01-20T23:00", *STAMPS[:3]],
                "wave_height": [1, 2, None, 4],
                "wave_period": [6] * 4,
            },
        },
        [{"time": stamp, "hs": hs, "tz": 6} for stamp, hs in zip(STAMPS, [1, 2, None, 4], strict=True)],
    ],
    ids=["ERDDAP", "Open-Meteo", "rows"],
)
def test_json(document, tmp_path):
    found = read(written(tmp_path, "a.json", json.dumps(document, indent=1)))
    assert found["time"] == TIMES.tolist() and found["hs"] == pytest.approx([1, 2, np.nan, 4], nan_ok=True)
    with pytest.raises(calib.CalibError, match=r"b\.json, line \d+: the JSON breaks off"):
        calib.read(written(tmp_path, "b.json", json.dumps(document, indent=1)[:-30]))


@pytest.mark.parametrize("empty", ["", "NaN", "--"])
@pytest.mark.parametrize("clock", ["%Y-%m-%d %H:%M", '"%B %d, %Y %H:%M"'])
def test_a_series_that_starts_with_empty_values(empty, clock, tmp_path):
    hours = pd.date_range("2020", periods=40, freq="h").strftime(clock)
    rows = [f"{time},{empty},{empty}" if at < 30 else f"{time},2.5,6.5" for at, time in enumerate(hours)]
    assert read(written(tmp_path, "a.csv", "\n".join(["time,hs,tz", *rows, ""]))).ok == [False] * 30 + [True] * 10


NDBC = "YYYY MM DD hh WD   WSPD  WVHT  DPD   APD  MWD  BAR     VIS  TIDE\n"
NDBC_ROW = "2000 01 01 {:02} 200  5.0   3.10 11.11  7.00  99 1010.0  99.0"


@pytest.mark.parametrize("header", [NDBC, NDBC.replace("  TIDE", "")])
def test_ndbc_rows_that_gain_a_last_column(header, tmp_path):
    rows = [NDBC_ROW.format(hour) + (" 99.00" if hour > 15 else "") for hour in range(24)]
    rows[3] = rows[3].replace("200  5.0", "     5.0")  # a blank in the middle shifts the rest
    found = read(written(tmp_path, "a.txt", header + "\n".join(rows) + "\n"))
    assert found.ok == [hour != 3 for hour in range(24)]


def test_ndbcs_mark_for_missing_is_not_its_header_for_month(tmp_path):
    rows = [NDBC_ROW.format(hour) + "  99.0" for hour in range(6)]
    rows[2] = "2000 01 01 02" + "   MM" * 9
    assert read(written(tmp_path, "a.txt", NDBC + "\n".join(rows) + "\n")).ok == [hour != 2 for hour in range(6)]


@pytest.mark.parametrize("foot", ["Total,10,24\n", "Mean,2.5,6\nMax,4,6\n", "\nhs : Significant wave height\n>\n"])
@pytest.mark.parametrize("timed", [True, False])
def test_totals_and_legends_are_no_sea_states(foot, timed, tmp_path):
    body = (
        CSV
        if timed
        else table(time=list("abcd"), hs=[1.0, 2, 3, 4]).rename(columns={"time": "run"}).to_csv(index=False)
    )
    found = read(written(tmp_path, "a.csv", body + foot))
    assert found["hs"] == [1, 2, 3, 4] and "at its foot" in found.notes


def test_a_site_called_total_stays(tmp_path):
    rows = table().assign(site="Total")[["site", "time", "hs", "tm02"]]
    assert len(read(written(tmp_path, "a.csv", rows)).states) == 4


@given(st.integers(CSV.index("\n") + 1, len(CSV)), st.sampled_from([b"\0", b"\x1a", b"\x81", b"\xb0", b"\xff"]))
def test_a_stray_byte_costs_at_most_its_row(tmp_path, place, stray):
    found = read(written(tmp_path, "a.csv", CSV[:place].encode() + stray + CSV[place:].encode())).states
    good = found[found["qc"] == "ok"]
    assert len(good) >= 3 and (good["hs"] == good["time"].dt.hour + 1).all() and (good["tm02"] == 6).all()


def zipped(path, **members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return path


def test_unrelated_members_of_a_zip_are_named_and_passed_over(tmp_path):
    wind = written(tmp_path, "wind.nc", series(u10=5.0)).read_bytes()
    others = {"wind_nc": wind, "map_png": bytes(range(256)), "notes_txt": "Mean wave height and period, by day.\n"}
    found = read(zipped(tmp_path / "a.zip", **others, log_csv="time,volts\n2020-01-01,12\n2020-01-02,12\n", w_csv=CSV))
    assert found["hs"] == [1, 2, 3, 4] and not found.failed_files
    assert "log.csv, map.png, notes.txt, wind.nc" in found.notes


def test_a_member_that_nearly_fits_is_not_passed_over(tmp_path):
    odd = CSV.replace("hs", "Hchar")
    found = read(zipped(tmp_path / "a.zip", a_csv=CSV, b_csv=odd))
    assert [name[-5:] for name in found.failed_files] == ["b.csv"]
    with pytest.raises(calib.CalibError, match=r"b\.csv: no significant wave height"):
        calib.read(zipped(tmp_path / "b.zip", a_png=bytes(range(256)), b_csv=odd, c_txt="Some words.\n"))


def test_the_error_is_the_tables_and_not_the_raw_readers(tmp_path):
    with pytest.raises(calib.CalibError, match="no significant wave height"):
        calib.read(written(tmp_path, "a.csv", CSV.replace("hs,tm02", "Size (m),Length (s)")))


def test_a_whole_file_with_an_odd_time_unit_is_not_called_damaged(tmp_path):
    dataset = series(hs=2.0, tz=6.0).assign(age=("time", [1.0] * 4, {"units": "moons since the flood"}))
    assert read(written(tmp_path, "a.nc", dataset))["time"] == TIMES.tolist()


def test_what_a_spreadsheet_leaves_behind(tmp_path):
    content = 'run,time (UTC+6),hs,tz,depth\n#VALUE!,43851.25,1.5,6,"2,000"\n2,43851.5,1.6,6,"2,000"\n'
    found = read(written(tmp_path, "a.csv", content))
    assert found["time"] == [TIMES[0], TIMES[0] + pd.Timedelta(hours=6)] and found["depth"] == [2000] * 2


def test_an_nrel_download_whose_particulars_name_its_columns_too(tmp_path):
    names = "Energy Period,Mean Absolute Period,Peak Period,Significant Wave Height"
    lines = [
        f"Source,Location ID,Jurisdiction,Latitude,Longitude,Time Zone,Local Time Zone,{names},Water Depth,Version",
        "WPTO,17,Federal,44.5,-124.2,0,-8,s,s,s,m,77,v1",
        f"Year,Month,Day,Hour,Minute,{names}",
        *(f"1995,1,1,{hour},0,10,8.5,12,2.5" for hour in (0, 3, 6)),
    ]
    found = read(written(tmp_path, "a.csv", "\n".join(lines)))
    assert (found["hs"], found["tm01"], found["te"]) == ([2.5] * 3, [8.5] * 3, [10] * 3)
    assert found["time"][2] == pd.Timestamp("1995-01-01 06:00") and found.conventions.hindcast
