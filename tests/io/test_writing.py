"""Written tables of SIMULATED seas, against the text of CF 1.8 and what other programs need."""

import codecs
import gzip

import netCDF4
import numpy as np
import pandas as pd
import pytest

import calib
from tests.simulated.truth import StormClimate

# Section 2.2 of CF 1.8.
CF_TYPES = (str, "i1", "i2", "i4", "f4", "f8")


@pytest.fixture(scope="module")
def sea():
    table = StormClimate(-0.1).series(0.01, 0)
    return calib.read(table.assign(latitude=53.0, longitude=3.0, ice=0.0, direction=200.0, depth=40.0))


def declared(path):
    """Each variable's attributes, once the rules that hold for every file are checked."""
    with netCDF4.Dataset(path) as root:
        assert root.Conventions == "CF-1.8" and root.title and root.history
        for name, variable in root.variables.items():
            assert variable.dtype in CF_TYPES and variable.long_name
            if name in root.dimensions:
                assert "_FillValue" not in variable.ncattrs() and np.all(np.diff(variable[:]) > 0)
        return {name: variable.__dict__ for name, variable in root.variables.items()}


@pytest.mark.parametrize("shuffled", [False, True])
def test_sea_states_have_units_and_standard_names(sea, tmp_path, shuffled):
    table = sea.sample(frac=1, random_state=0) if shuffled else sea
    calib.write_table(table.assign(ruling="", n_waves=200), tmp_path / "a.nc")
    found = declared(tmp_path / "a.nc")
    expected = {
        "hs": ("m", "sea_surface_wave_significant_height"),
        "hmax": ("m", "sea_surface_wave_maximum_height"),
        "direction": ("degree", "sea_surface_wave_from_direction"),
        "latitude": ("degrees_north", "latitude"),
        "ice": ("1", "sea_ice_area_fraction"),
    }
    assert {name: (found[name]["units"], found[name]["standard_name"]) for name in expected} == expected
    assert {"latitude", "longitude"} <= set(found["hs"]["coordinates"].split())
    pd.testing.assert_frame_equal(calib.read(tmp_path / "a.nc")[list(sea)], sea, check_dtype=False)


def test_a_prediction_is_not_read_back_as_a_measurement(sea, tmp_path):
    predicted = calib.predict("forristall", sea.drop(columns="hmax")).summary(0.8)
    for name in ("a.nc", "a.csv"):
        calib.write_table(predicted, tmp_path / name)
        assert not {"hmax", "crest"} & set(calib.read(tmp_path / name))
    assert declared(tmp_path / "a.nc")["crest_q95"]["units"] == "m"


def test_every_return_level_has_a_unit(tmp_path):
    series = StormClimate(-0.1).series(6, 0)[::3]
    calib.write_table(calib.design_wave(series, "forristall", populations=1, life=25).reset_index(), tmp_path / "a.nc")
    units = {name: each.get("units") for name, each in declared(tmp_path / "a.nc").items() if name != "index"}
    assert None not in units.values()
    assert [units[name] for name in ("upper", "period_upper", "chance_in_life")] == ["m", "s", "1"]


def test_a_users_columns_are_all_kept_and_given_no_unit(tmp_path):
    table = pd.DataFrame({"hmax_ft": [9.0], "period": [3], "a/b": [1], "a_b": [2], "serial": [2**40 + 1]})
    calib.write_table(table, tmp_path / "a.nc")
    assert not any("units" in each for each in declared(tmp_path / "a.nc").values())
    with netCDF4.Dataset(tmp_path / "a.nc") as root:
        assert {each.long_name: each[0].item() for each in root.variables.values()} == table.to_dict("records")[0]


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
@pytest.mark.parametrize("site", ["Vitória", "蘇澳", "Sydney"])
def test_text_outside_ascii_is_marked_for_excel(sea, tmp_path, name, site):
    calib.write_table(sea.assign(site=site), tmp_path / name)
    with (gzip.open if name.endswith("gz") else open)(tmp_path / name, "rb") as stream:
        assert stream.read().count(codecs.BOM_UTF8) == (site != "Sydney")
    back = calib.read(tmp_path / name)
    assert set(back["site"]) == {site} and back["time"].tolist() == sea["time"].tolist()


def test_so_is_a_header(tmp_path):
    calib.write_table(pd.DataFrame({"波高": [1.5]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().startswith(codecs.BOM_UTF8 + "波高".encode())
