"""Pressure records, against simulated seas whose surface is known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import brentq

import calib
from calib.io.write import write_table
from calib.spectral import jonswap
from tests.io.files import read, table, written

RATE = 2
SAMPLES = 2400
RHO_G = 1025 * 9.81
AIR = 101_325
FREQUENCY = np.fft.rfftfreq(2 * SAMPLES, 1 / RATE)[1:]
IN_BAND = (FREQUENCY > 0.04) & (FREQUENCY < 0.5)


def response(depth, height):
    """cosh(kz)/cosh(kd), with k from ω² = gk·tanh(kd)."""
    coarse = np.linspace(FREQUENCY[0], FREQUENCY[-1], 400)
    k = [brentq(lambda k, w=w: 9.81 * k * np.tanh(k * depth) - w**2, 1e-9, 10) for w in 2 * np.pi * coarse]
    k = np.interp(FREQUENCY, coarse, k)
    return np.cosh(k * height) / np.cosh(k * depth)


def sea(depth=10.0, height=0.0, tp=8.0, seed=0, noise=10.0):
    """The surface in metres, and the gauge pressure in Pa. Its two ends do not match."""
    rng = np.random.default_rng(seed)
    amplitude = np.sqrt(2 * jonswap(FREQUENCY, 1.5, tp) * FREQUENCY[0]) * IN_BAND
    waves = amplitude * np.exp(2j * np.pi * rng.random(len(FREQUENCY))) * SAMPLES
    surface, head = (np.fft.irfft(np.r_[0, waves * each])[:SAMPLES] for each in (1, response(depth, height)))
    return surface, RHO_G * (head + depth - height) + rng.normal(0, noise, SAMPLES)


def logged(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"time": pd.date_range("2020-01-21", periods=count, freq="500ms"), **columns})


SURFACE, PASCALS = sea()
HM0 = 4 * SURFACE.std()


@pytest.mark.parametrize(("depth", "height", "tp"), [(10, 0, 8), (4, 0.5, 6), (25, 1, 13), (30, 22, 8)])
def test_pressure_gives_the_sea_above_it(depth, height, tp):
    surface, pascals = sea(depth, height, tp, seed=depth)
    truth = read(logged(eta=surface)).states.iloc[0]
    found = read(logged(**{"p (Pa)": pascals}), depth=depth, sensor_height=height).states.iloc[0]
    assert found["qc"] == "ok"
    assert found["hs"] == pytest.approx(4 * surface.std(), rel=0.02)
    assert found["tm02"] == pytest.approx(truth["tm02"], rel=0.05)
    assert found["hmax"] == pytest.approx(truth["hmax"], rel=0.1)


@pytest.mark.parametrize(
    ("header", "pascals", "air"),
    [
        ("Pressure (dbar)", 1e4, AIR),
        ("Sea pressure [dbar]", 1e4, 0),
        ("p_kPa", 1e3, 0),
        ("Abs Pres, hPa", 100, AIR),
        ("P1 (mbar)", 100, AIR),
        ("pressure (bar)", 1e5, 0),
        ("Pressure (psia)", 6894.76, AIR),
        ("Pressure (m)", RHO_G, 0),
        ("Level (cmH2O)", 98.0665, AIR),
        ("elevation (dbar)", 1e4, 0),
        ("Pressure (Pa)", 1, -10 * RHO_G),
    ],
)
def test_units_with_the_air_or_without(header, pascals, air):
    found = read(logged(**{header: (PASCALS + air) / pascals, "Temperature": 12.0}), depth=10)
    assert found["hs"] == pytest.approx([HM0], rel=0.02)
    # cosh(kd) = 10 at kd = 2.993, where f = √(gk·tanh(kd))/2π = 0.272 Hz.
    assert "cut-off is 0.27 Hz" in found.notes and "on the bed (assumed" in found.notes


def test_each_record_follows_the_tide():
    surfaces, pressures = zip(*(sea(depth, seed=depth) for depth in (7, 10, 13)), strict=True)
    found = read(logged(**{"p (Pa)": np.concatenate(pressures)}), depth=10, record_length="20min")
    assert found["hs"] == pytest.approx(4 * np.std(surfaces, axis=1), rel=0.025)


def test_bursts_in_netcdf_with_their_depth(tmp_path):
    bursts = xr.Dataset(
        {
            "P_1": (("time", "sample"), np.tile(PASCALS + AIR, (2, 1)) / 1e4, {"units": "dbar"}),
            "mean_pressure": ("time", [20.2, 20.2], {"units": "dbar"}),
        },
        {"time": pd.date_range("2020-01-21", periods=2, freq="h")},
        {"sample_rate": RATE, "water_depth": "10 m"},
    )
    found = read(written(tmp_path, "a.nc", bursts))
    assert found["hs"] == pytest.approx([HM0] * 2, rel=0.02) and found["depth"] == [10, 10]


@pytest.mark.parametrize(
    ("columns", "options", "question"),
    [
        ({"Pressure (dbar)": 1e-4}, {}, "How deep"),
        ({"Pressure (dbar)": 1e-4}, {"columns": {"elevation": "Pressure (dbar)"}}, "How deep"),
        ({"Pressure": 1e-4}, {"depth": 10}, "no known unit"),
        ({"Pressure (dbar)": 1e-4}, {"depth": 12.5}, "Give `sensor_height`"),
        ({"Pressure (kPa)": 1e-4}, {"depth": 10, "sensor_height": 0}, "check the column's unit"),
        ({"Pressure (dbar)": 1e-4}, {"depth": 10, "sensor_height": 11}, "out of water"),
        ({"a (Pa)": 1, "b (Pa)": 1}, {"depth": 10}, "could each be the pressure"),
        ({"p (Pa)": 1, "Water level (m)": 1 / RHO_G}, {"depth": 10}, "could come from"),
        ({"Air pressure (hPa)": 0.01}, {"depth": 10}, "no significant wave height"),
    ],
)
def test_what_is_open_is_asked(columns, options, question):
    with pytest.raises(calib.CalibError, match=question):
        read(logged(**{name: PASCALS * factor for name, factor in columns.items()}), **options)


def test_a_named_column_with_its_unit_in_a_layout(tmp_path):
    layout = written(tmp_path, "mine.toml", '[units]\npressure = "kPa"')
    found = read(logged(ch2=PASCALS / 1e3, eta=0.0), depth=10, layout=layout, columns={"pressure": "ch2"})
    assert found["hs"] == pytest.approx([HM0], rel=0.02)


def test_pressure_beside_elevation_or_sea_states_is_not_used():
    beside = read(logged(**{"eta (m)": SURFACE, "Pressure (dbar)": PASCALS / 1e4}))
    assert beside["hs"] == pytest.approx([HM0], rel=0.01) and "pressure" not in beside.warnings
    assert read(logged(outer_bar=SURFACE), depth=10)["hs"] == pytest.approx([HM0], rel=0.01)
    assert "Columns not used: 'Pressure (hPa)'" in read(table(**{"Pressure (hPa)": 1013})).notes


@pytest.mark.parametrize(
    ("pascals", "reason"),
    [
        (sea(tp=3.5)[1], "beyond the cut-off"),
        (PASCALS + 2000 * (np.arange(SAMPLES) == 900), "spike"),
        (np.where(np.arange(SAMPLES) // 40 == 9, PASCALS[360], PASCALS), "flat line"),
        (np.where(np.arange(SAMPLES) == 900, np.nan, PASCALS), "fill values"),
        (np.random.default_rng(0).normal(0, 10, SAMPLES), "out of the water"),
    ],
)
def test_a_record_that_cannot_give_the_surface_fails(pascals, reason):
    found = read(logged(**{"p (Pa)": np.r_[pascals, PASCALS, PASCALS]}), depth=10, record_length="20min")
    assert reason in found["qc"][0] and found.ok == [False, True, True]


def test_a_fit_says_that_the_maxima_run_low(tmp_path):
    pascals = np.concatenate([sea(seed=seed)[1] for seed in range(12)])
    states = read(logged(**{"p (Pa)": pascals}), depth=10, record_length="10min").states
    write_table(states, tmp_path / "a.csv")
    for source in (states, tmp_path / "a.csv"):
        assert "maxima_from_pressure" in [each.code for each in calib.fit(source, "baseline").warnings]


@pytest.mark.parametrize("header", ["", "time,value\n"])
def test_a_title_that_speaks_of_pressure_is_not_passed_over(header, tmp_path):
    rows = "".join(f"{at / RATE},{value:.3f}\n" for at, value in enumerate(PASCALS / 1e4))
    with pytest.raises(calib.CalibError, match=r"[Pp]ressure"):
        read(written(tmp_path, "a.csv", f"# Bottom pressure, dbar\n{header}{rows}"), sample_rate=RATE)


def test_a_sensors_height_beside_elevation_is_warned_of():
    head = logged(**{"level (m)": PASCALS / RHO_G})
    assert "`sensor_height` was not used" in read(head, depth=10, sensor_height=0).warnings
    assert read(head, depth=10, columns={"pressure": "level (m)"})["hs"] == pytest.approx([HM0], rel=0.02)


def headed(folder, header, values):
    """Samples under a header, dated if it starts with a capital and else in elapsed seconds."""
    rows = logged(values=values)
    if header[0].islower():
        rows["time"] = np.arange(SAMPLES) / RATE
    return written(folder, "a.csv", f"{header}\n{rows.to_csv(index=False, header=False)}")


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Time,ch1\nUTC,dbar", PASCALS / 1e4),
        ("Time,ch1\nUTC,kPa", PASCALS / 1e3),
        ("Time,ch1\n,probe A\nUTC,kPa", PASCALS / 1e3),
        ("UTC,dbar\nTime,ch1", PASCALS / 1e4),
        ("time,P\ns,dbar", PASCALS / 1e4),
        ("seconds,P (dbar)", PASCALS / 1e4),
        ("seconds,eta", SURFACE),
        ("Time,ch1\nUTC,cm", SURFACE * 100),
        ("Time,ch1\nUTC,mm", SURFACE * 1000),
        ("Time,gauge (north)", SURFACE),
    ],
)
def test_a_row_of_units_is_no_header_and_seconds_are_a_time(tmp_path, header, values):
    assert read(headed(tmp_path, header, values), depth=10)["hs"] == pytest.approx([HM0], rel=0.02)


@pytest.mark.parametrize(
    "header",
    [
        "Time,ch1\nUTC,degC",
        "Time,ch1\nUTC,lux",
        "UTC,degC\nTime,ch1",
        "Time,ch1 (degC)",
        "Time,ch1 [V]",
        "Time,ch1 (m/s)",
        "Time,ch1_degC",
        "Time,eta (°C)",
        "Time,degC",
        "Time,dbar",
    ],
)
def test_no_other_unit_is_taken_for_metres(tmp_path, header):
    with pytest.raises(calib.CalibError, match=r"not a unit for it|no significant wave height"):
        read(headed(tmp_path, header, SURFACE), depth=10)
