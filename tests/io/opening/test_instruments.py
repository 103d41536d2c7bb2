"""Instruments' and agencies' formats, from small files written here to their documented layouts."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import calib
from calib.io.opening.records import Piece, Sampling, cut_series
from calib.spectral import jonswap, simulate_sea

GRID = np.r_[np.arange(6, 20) * 0.005, np.arange(10, 51) * 0.01]
TIMES = pd.date_range("2020-01-21", periods=3, freq="h")
RECORDS = simulate_sea(lambda f: jonswap(f, 3, 9), 1800, 1.28, 3).round(2)
HM0 = 4 * RECORDS.std(axis=1)


def test_copernicus_in_situ(tmp_path):
    def levels(values, **attributes):
        return ("TIME", "DEPTH"), np.column_stack([np.full(3, np.nan), values]), attributes

    meanings = "no_qc_performed good_data probably_good_data bad_data_that_are_potentially_correctable bad_data"
    variables = {
        "DEPH": (
            ("TIME", "DEPTH"),
            np.tile([-3.0, 0.0], (3, 1)),
            {"standard_name": "depth", "positive": "down"},
        )
    }
    for name, values, flags in (
        ("VHM0", [2, 3, 4], [1, 4, 1]),
        ("VAVH", [1.9, 2.8, 3.8], [4, 1, 1]),
        ("VZMX", [3, 5, 7], [2, 1, 3]),
        ("VTZA", [6, 7, 8], [0, 1, 1]),
    ):
        variables[name] = levels(values, units="s" if name == "VTZA" else "m", ancillary_variables=f"{name}_QC")
        variables[f"{name}_QC"] = levels(flags, flag_values=np.arange(5, dtype="i1"), flag_meanings=meanings)
    xr.Dataset(variables, {"TIME": TIMES}).to_netcdf(tmp_path / "a.nc")
    states = calib.read(tmp_path / "a.nc")
    assert states["qc"].tolist() == ["ok", "flagged hs", "flagged hmax"]
    assert states["hs"].tolist() == [2, 3, 4] and np.isnan(states["h13"][0]) and "depth" not in states


def test_cf_names_units_and_stations():
    attributes = {"standard_name": "sea_surface_wave_significant_height", "units": "cm"}
    dataset = xr.Dataset(
        {
            "x1": (("station", "time"), [[100, 200, 300], [150, 250, 350]], attributes),
            "tz": (("station", "time"), np.full((2, 3), 7)),
        },
        {"time": TIMES, "station": ["north", "south"]},
    )
    assert calib.read(dataset, only_site="south")["hs"].tolist() == [1.5, 2.5, 3.5]


def test_a_truncated_classic_netcdf_is_refused(tmp_path):
    xr.Dataset({name: ("row", np.full(2000, 4.0)) for name in ("hs", "tm02")}).to_netcdf(
        tmp_path / "a.nc", format="NETCDF3_CLASSIC"
    )
    (tmp_path / "a.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:20_000])
    with pytest.raises(calib.CalibError, match="truncated"):
        calib.read(tmp_path / "a.nc")


def test_ndbc_standard_meteorological(tmp_path):
    (tmp_path / "a.txt").write_text(
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES\n"
        "#yr  mo dy hr mn degT m/s  m/s     m   sec   sec degT   hPa\n"
        "2020 01 02 03 40 250  9.1 11.0  2.50 11.43  6.80  99 1011.0\n"
        "2020 01 02 03 50 250  9.1 11.0 99.00 99.00 99.00 999 1011.0\n"
        "2020 01 02 04 00 250  9.1 11.0    MM    MM    MM  MM 1011.0\n"
    )
    states = calib.read(tmp_path / "a.txt")
    assert states.loc[0, ["time", "hs", "tm02", "tp", "direction"]].tolist() == [
        pd.Timestamp("2020-01-02 03:40"),
        2.5,
        6.8,
        11.43,
        99,
    ]
    assert states["hs"][1:].isna().all()


def test_erddap_flags_and_sensor_depth(tmp_path):
    (tmp_path / "a.csv").write_text(
        "station_id,time,depth,VHM0,VHM0_QC,VTM02\n,UTC,m,m,,s\n"
        "007,2020-01-01T00:00:00Z,0.5,2.0,1,6\n007,2020-01-01T01:00:00Z,0.5,9.0,4,9\n007,2020-01-01T02:00:00Z,0.5,NaN,9,NaN\n"
    )
    states = calib.read(tmp_path / "a.csv")
    assert (
        states["qc"].eq("ok").tolist() == [True, False, False] and states["site"][0] == "007" and "depth" not in states
    )


@pytest.mark.parametrize(
    ("header", "clock"),
    [
        ("YY MM DD hh", "%y %m %d %H"),
        ("YYYY MM DD hh", "%Y %m %d %H"),
        ("#YY  MM DD hh mm", "%Y %m %d %H %M"),
    ],
)
def test_ndbc_spectra_with_a_grid_that_changes(header, clock, tmp_path):
    lines = []
    for time, grid, hs in zip(TIMES, (GRID, np.arange(0.03, 0.405, 0.005), GRID), (2, 3, np.nan), strict=True):
        density = np.nan_to_num(jonswap(grid, hs, 12), nan=999)
        lines += [
            header + "".join(f" {f:.4f}" for f in grid),
            time.strftime(clock) + "".join(f" {s:.3f}" for s in density),
        ]
    (tmp_path / "a.txt").write_text("\n".join(lines))
    states = calib.read(tmp_path / "a.txt")
    assert states["time"].tolist() == TIMES.tolist()
    assert states["hs"].tolist() == pytest.approx([2, 3, np.nan], rel=5e-3, nan_ok=True)


@pytest.mark.parametrize(("unit", "circle"), [("m2 s degree-1", 360), ("m2 s rad-1", 2 * np.pi)])
def test_directional_density_per_degree_and_per_radian(unit, circle):
    efth = np.broadcast_to(jonswap(GRID, 3, 12)[:, None] / circle, (3, len(GRID), 24))
    spectra = xr.DataArray(efth, {"time": TIMES, "freq": GRID, "dir": np.arange(24) * 15.0}, attrs={"units": unit})
    assert calib.read(spectra)["hs"].to_numpy() == pytest.approx(3, rel=5e-3)


def test_a_spectrum_against_angular_frequency():
    table = pd.DataFrame({"omega (rad/s)": 2 * np.pi * GRID, "density": jonswap(GRID, 3, 12) / (2 * np.pi)})
    assert calib.read(table).loc[0, ["hs", "tp"]].tolist() == pytest.approx([3, 12], rel=0.02)


def write_raw(folder):
    clock = TIMES[0] + pd.to_timedelta(np.arange(RECORDS.size) / 1.28, "s")
    flat = RECORDS.ravel()
    pd.DataFrame({"time": clock.round("ms"), "heave (cm)": flat * 100 + 5000}).to_csv(
        folder / "series.csv", index=False
    )
    pd.DataFrame(
        {
            "millis": 0,
            "GPS_Epoch_Time(s)": 1.6e9 + np.arange(flat.size) / 1.28,
            "outx(mm)": 0,
            "outz(mm)": flat * 1000,
        }
    ).to_csv(folder / "0001_FLT.CSV", index=False)
    np.savetxt(folder / "elapsed.txt", np.column_stack([np.arange(flat.size) / 1.28, flat]), "%.4f")
    np.savetxt(folder / "columns.txt", RECORDS.T, "%.2f")
    np.savetxt(folder / "rows.txt", RECORDS, "%.2f", ",")
    np.save(folder / "matrix.npy", RECORDS)
    xr.Dataset({"eta": ("time", flat, {"units": "m"})}, {"time": clock}).to_netcdf(folder / "series.nc")
    xr.Dataset({"eta": (("record", "sample"), RECORDS)}, attrs={"sample_rate": 1.28}).to_netcdf(folder / "matrix.nc")


@pytest.mark.parametrize(
    "name",
    [
        "series.csv",
        "0001_FLT.CSV",
        "elapsed.txt",
        "columns.txt",
        "rows.txt",
        "matrix.npy",
        "series.nc",
        "matrix.nc",
    ],
)
def test_raw_elevation_in_every_layout(name, tmp_path):
    write_raw(tmp_path)
    states = calib.read(
        tmp_path / name, sample_rate=1.28 if name in ("columns.txt", "rows.txt", "matrix.npy") else None
    )
    assert states["hs"].to_numpy() == pytest.approx(HM0, rel=5e-3)
    assert states["record_length"].to_numpy() == pytest.approx(1800) and (states["qc"] == "ok").all()


def test_cdip_native_layout(tmp_path):
    flags = np.full(RECORDS.size, 2, "i1")
    flags[3000] = 4
    dataset = xr.Dataset({
        "xyzZDisplacement": ("xyzCount", RECORDS.ravel().astype("f4")), "xyzFlagPrimary": ("xyzCount", flags),
        "xyzStartTime": ((), 1_600_000_000, {"units": "seconds since 1970-01-01 00:00:00 UTC"}),
        "xyzSampleRate": np.float32(1.28), "xyzFilterDelay": np.float32(130), "metaWaterDepth": 40.0,
    })  # fmt: skip
    dataset.to_netcdf(tmp_path / "a.nc")
    states = calib.read(tmp_path / "a.nc")
    assert states["time"][0] == pd.Timestamp(1_600_000_000 - 130, unit="s") and states["depth"][0] == 40
    assert states["hs"].tolist() == pytest.approx([HM0[0], np.nan, HM0[2]], rel=5e-3, nan_ok=True)


def test_datawell_raw(tmp_path):
    np.savetxt(
        tmp_path / "b}2020-01-21T05h30Z.raw",
        np.column_stack([np.zeros(2304), RECORDS[0] * 100, RECORDS[1:].T]),
        "%.0f",
        ", ",
    )
    states = calib.read(tmp_path)
    assert states["time"][0] == pd.Timestamp("2020-01-21 05:30") and states["hs"][0] == pytest.approx(HM0[0], rel=5e-3)


def test_no_record_spans_a_gap():
    seconds = np.arange(RECORDS.size) / 1.28
    table = pd.DataFrame({"time": seconds, "eta": RECORDS.ravel()}).drop(range(1280, 1290))
    states = calib.read(table)
    assert states["qc"][0] == "gap" and states["record_length"].tolist()[:3] == [1000, 1800, 1800]


@given(st.lists(st.integers(200, 3000), min_size=1, max_size=4), st.integers(70, 2000))
def test_cutting_loses_no_sample_however_the_series_arrives(runs, size):
    seconds = np.concatenate([10_000 * at + np.arange(count) for at, count in enumerate(runs)]).astype(float)
    pieces = [Piece(seconds[at : at + size], seconds[at : at + size, None]) for at in range(0, len(seconds), size)]
    records = [row for batch in cut_series(pieces, [""], Sampling("", record_length=600)) for row in batch.elevation]
    assert np.array_equal(np.concatenate(records), seconds)
    assert [len(row) for row in records] == [n for run in runs for n in [600] * (run // 600) + [run % 600] if n]


def test_flags_and_codes_in_raw_text():
    table = pd.DataFrame({"time": np.arange(RECORDS.size) / 1.28, "heave (mm)": RECORDS.ravel() * 1000, "flag": 1})
    table.loc[100:110, "flag"], table.loc[3000:3005, "heave (mm)"] = 4, -999
    assert calib.read(table)["qc"].str.startswith("fill values").tolist() == [True, True, False]


def test_spectra_tables_keep_their_units_and_sites():
    rows = [
        pd.DataFrame({"site": name, "frequency (Hz)": GRID, "density (ft^2/Hz)": jonswap(GRID, hs / 0.3048, 12)})
        for name, hs in (("a", 2), ("b", 3))
    ]
    assert calib.read(pd.concat(rows)).set_index("site")["hs"].to_dict() == pytest.approx({"a": 2, "b": 3}, rel=5e-3)


def test_directions_become_degrees_from():
    toward = ("time", [0.0, np.pi / 2, np.pi], {"standard_name": "sea_surface_wave_to_direction", "units": "rad"})
    dataset = xr.Dataset({"hs": ("time", [1, 2, 3]), "tz": ("time", [6, 6, 7]), "dir": toward}, {"time": TIMES})
    assert calib.read(dataset)["direction"].tolist() == pytest.approx([180, 270, 0])
