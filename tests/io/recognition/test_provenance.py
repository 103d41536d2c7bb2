"""Whether a file is a wave model's or was measured, and the archives of hindcasts."""

import numpy as np
import pytest
import xarray as xr

import calib
from tests.io.files import TIMES, read, series, table, written

ERA5_NAMES = table(hs=None, tm02=None, swh=2.0, mwp=7.0, hmax=3.7)


def is_measured(found):
    assert found.conventions.hindcast != ("hmax" in found.states)
    return not found.conventions.hindcast


def test_axes_that_the_height_does_not_run_over_show_no_model():
    mooring = series(VHM0=2.0, VTM02=6.0, VZMX=3.1).assign_coords(LATITUDE=[54.0] * 4, LONGITUDE=[6.0] * 4)
    assert is_measured(read(mooring))


@pytest.mark.parametrize(
    ("declared", "measured"),
    [
        ({}, False),
        ({"source": "moored surface buoy"}, True),
        ({"platform": "Waverider"}, True),
        ({"title": "In situ observations"}, True),
        ({"source": "MFWAM", "title": "Waves at the mooring"}, False),
    ],
)
def test_what_a_single_cell_declares_decides(declared, measured):
    cell = series(declared, VHM0=2.0, VTM02=6.0, VZMX=3.1).expand_dims(latitude=[54.0], longitude=[6.0])
    assert is_measured(read(cell)) == measured


@pytest.mark.parametrize(
    ("title", "rows", "measured"),
    [
        ("# Measured by a radar", ERA5_NAMES, True),
        ("# ERA5 at buoy 4", ERA5_NAMES, False),
        ("# Hindcast at buoy 4", table(hmax=3.7), False),
        ("# Buoy 4, to check a hindcast", table(hmax=3.7), True),
    ],
)
def test_what_a_title_declares_decides(tmp_path, title, rows, measured):
    assert is_measured(read(written(tmp_path, "a.csv", f"{title}\n{rows.to_csv(index=False)}"))) == measured


def test_the_user_overrules_either_way(tmp_path):
    assert not is_measured(read(ERA5_NAMES))
    assert is_measured(read(ERA5_NAMES, instrument="buoy"))
    assert is_measured(read(ERA5_NAMES, detect_hindcast=False, columns={"hmax": "hmax"}))
    assert is_measured(read(ERA5_NAMES, layout=written(tmp_path, "no.toml", "hindcast = false")))
    buoy = series({"source": "buoy"}, hs=2.0, tz=6.0, hmax=3.1)
    model = written(tmp_path, "yes.toml", "hindcast = true")
    assert not is_measured(read(buoy, layout=model))
    assert not is_measured(read(calib.read(buoy), layout=model))


def test_beside_a_buoy_the_instrument_is_the_buoys(tmp_path):
    written(tmp_path, "a.csv", ERA5_NAMES)
    written(tmp_path, "b.csv", table(hs=None, hm0=2.1, hmax=3.0))
    assert read(tmp_path, instrument="buoy").states.groupby("site")["hmax"].count().to_dict() == {
        "measured": 4,
        "model": 0,
    }


@pytest.mark.parametrize(
    "names",
    [
        "swh mwp mwd wsp",
        "significant_height_of_combined_wind_waves_and_swell mean_wave_period mean_wave_direction "
        "wave_spectral_peakedness",
    ],
)
def test_era5_under_any_of_its_names(names):
    found = read(table(hs=None, tm02=None, **dict(zip(names.split(), (2.0, 7.0, 200.0, 2.5), strict=True))))
    assert found.conventions.hindcast
    assert found.states.loc[0, ["hs", "te", "direction", "qp"]].tolist() == [2, 7, 200, 2.5]


def test_nora3s_directions_are_to():
    rows = table(tm02=None, Pdir=90.0, thq=100.0, tm2=5.0, tmp=6.5, other=40.0)
    found = read(rows)
    assert found.conventions.hindcast and found["direction"] == [280] * 4 and found["te"] == [6.5] * 4
    assert read(rows, columns={"direction": "other"})["direction"] == [40] * 4


def test_simar(tmp_path):
    text = (
        " LONGITUD :  -5.500 E\n LATITUD :  36.000 N\n\n"
        " AA MM DD HH Hm0 Tm02 Tp DirM Hm0_V DirM_V Hm0_F1 Tm02_F1 DirM_F1 VelV DirV\n"
        "1999 2 13 3 2.0 5.0 7.0 265 1.2 250 1.6 6.5 275 9.0 245\n"
    )
    found = read(written(tmp_path, "a.dat", text))
    assert found.conventions.hindcast and str(found["time"][0]) == "1999-02-13 03:00:00"
    assert found.states.loc[0, ["hs", "tm02", "direction", "longitude"]].tolist() == [2, 5, 265, -5.5]


def test_wavewatchs_standard_deviation_and_tide():
    tide = ("time", np.array([-1.0, 0, 1, -0.5]), {"units": "m", "valid_min": 0, "valid_max": 100})
    fields = series({"WAVEWATCH_III_version_number": "7"}, hs=4.0, t02=7.0, hmaxe=7.5, hmaxd=0.6)
    found = read(xr.merge([fields, xr.Dataset({"wlv": tide}, {"time": TIMES})]), columns={"water_level": "wlv"})
    assert found["hmax_estimate"] == [7.5] * 4 and found["water_level"] == [-1, 0, 1, -0.5]
