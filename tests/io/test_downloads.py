"""Real downloads, against figures worked out from them by other means, and against their providers' own Hs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io.files import read

WHOLE_BAND = (0.001, 5)


@pytest.mark.parametrize(
    ("folder", "options", "rows", "start", "means"),
    [
        ("era5-dutch", {"point": (53, 3.5)}, 67, "2017-10-27", {"hs": 2.858, "tm02": 5.235}),
        ("swan-tab", {}, 5, "2016-10-11", {"hs": 2.8716, "tp": 13.732}),
        ("open-meteo", {}, 168, "2025-09-18", {"hs": 0.3031}),
        ("erddap-json", {}, 325, "2024-09-01", {"hs": 1.7912, "hmax": 2.8737}),
        ("nrel-multiparm", {}, 8784, "1996-01-01", {"hs": 2.5063, "te": 9.3151}),
        ("axys-csv", {}, 72, "2020-12-01", {"hm0": 3.0892, "h13": 2.8099}),
        ("insitu-61198", {}, 674, "2015-11-01", {"hs": 0.8283}),
        ("cdip-rt", {}, 7, "2024-12-19 17:00", {"depth": 387, "record_length": 1600}),
        ("rdi-log9", {"layout": "rdi-log9"}, 25, "2014-04-18 00:21:18", {"hs": 3.0036}),
        ("kma", {"only_site": "22105"}, None, "2015-01-01 01:00", {"hs": 1.328}),
        ("spotter-sd", {}, 22, "2025-07-08 22:24:03", {}),
    ],
)
def test_formats(data, folder, options, rows, start, means):
    found = read(data / "formats" / folder, **options)
    assert rows in (None, len(found.states)) and found["time"][0] == pd.Timestamp(start) and not found.failed_files
    assert found.states[list(means)].mean().to_dict() == pytest.approx(means, rel=2e-4)


def test_derived_periods_keep_their_order(data):
    for path in ("formats/metocean-view", "formats/nrel-multiparm", "hindcast/brisbane/brissy_model_data.csv"):
        states = read(data / path).states
        assert (states["tm02"] <= states["tm01"]).all() and (states["tm01"] <= states["te"]).all()


def test_a_flume_in_centimetres(data):
    path = data / "formats/flume-granada/datos.dat"
    assert "outside the band" in read(path).warnings
    first_gauge = read(path, height_unit="cm", band=(0.01, 20))["hs"][0]
    assert first_gauge == pytest.approx(4 * np.loadtxt(path)[:, 1].std() / 100, rel=0.005)


def test_spectra_against_their_providers_own_hs(data):
    pytest.importorskip("wavespectra")
    other = data / "spectra/other"
    spotter = pd.read_csv(other / "spotter_20210929.csv").rename(columns=str.strip).sort_values("Epoch Time")
    cdip = data / "formats/cdip-rt/028p0_d24_rt.nc"
    with xr.open_dataset(cdip) as dataset:
        own = {cdip: dataset["waveHs"].to_numpy()}
    own[other / "spotter_20210929.csv"] = spotter["Significant Wave Height (m)"].to_numpy()
    own[other / "swanfile.spec"] = np.loadtxt(data / "formats/swan-tab/swanfile.tab", comments="%")[:, 1]
    for path in other.glob("*.spt"):
        own[path] = np.array([float(path.read_text().splitlines()[1]) / 100])
    for path, hs in own.items():
        assert read(path, band=WHOLE_BAND).states["hs"].to_numpy() == pytest.approx(hs, rel=0.02), path.name


@pytest.mark.slow
def test_a_real_grib_file(data):
    pytest.importorskip("cfgrib")
    eccodes = pytest.importorskip("eccodes")
    path = data / "formats/grib/ds.waveh.5.grib"
    with path.open("rb") as stream:
        message = eccodes.codes_grib_new_from_file(stream)
    # These lie on an odd row of the grid, which is stored backwards, and on an even one.
    points = [(30, -70), (30.1, -70)]
    nearest = [eccodes.codes_grib_find_nearest(message, north, east % 360)[0].value for north, east in points]
    eccodes.codes_release(message)
    assert read(path, point=points)["hs"] == pytest.approx(nearest, rel=1e-6)


@pytest.mark.slow
def test_manlys_clock_against_the_imos_copy(data):
    local = read(data / "tables/nsw-mhl/SYDDOW 1-1-2014*").states
    both = local.merge(read(data / "tables/imos-sydney").states, on="time")
    assert len(both) == 8002 and both["h13_x"].to_numpy() == pytest.approx(both["h13_y"].to_numpy(), abs=0.002)


@pytest.mark.slow
def test_bidefords_storms_are_kept_and_their_loss_is_told(data):
    def over_six_metres(found):
        return found.states.query("hs > 6 and qc in ('ok', 'missing hmax')").shape[0]

    assert over_six_metres(read(data / "tables/cco-bideford")) == 98
    strict = read(data / "tables/cco-bideford", good_flags=(0,))
    assert over_six_metres(strict) == 31 and "`good_flags=[0, 1, 2, 6]`" in strict.warnings


@pytest.mark.slow
def test_taitungs_clock_and_the_irish_sensors(data):
    taitung = read(data / "climate/taiwan-taitung.zip").states
    # The file has this peak at 05:00, eight hours ahead of UTC.
    peak = taitung.loc[taitung["hs"].idxmax(), ["time", "hs", "qc"]]
    assert peak.tolist() == [pd.Timestamp("2016-09-13 21:00"), 15.87, "ok"]
    assert set(read(data / "tables/irish-m5")["deployment"]) == {"12143_CR6", "347_Wavesense"}
