"""Against instruments' own figures, peers and independent fits, on the public archives."""

import numpy as np
import pandas as pd
import pytest

import calib
from benchmarks.sites import site

slow = pytest.mark.slow


@slow
@pytest.mark.parametrize(
    ("folder", "rows", "definition", "length"),
    [
        ("imos-sydney", 23_382, "hm0", 2048),
        ("cco-bideford", 168_048, "hm0", 1800),
        ("candhis-04403", 31_710, "hm0", 1790),
        ("queensland-brisbane", 79_648, "h13", 1596),
        ("nsw-mhl", 404_936, "h13", 2048),
    ],
)
def test_archives_open_with_their_own_conventions(data, folder, rows, definition, length):
    states = calib.read(data / "tables" / folder)
    conventions = calib.conventions_of(states)
    assert (len(states), conventions.hs_definition, conventions.assumed) == (rows, definition, ())
    assert conventions.record_length == pytest.approx(length, rel=0.01)
    assert states["qc"].eq("ok").mean() > 0.9 and ("epsilon" in states) == (folder == "imos-sydney")


def test_datawell_against_the_buoys_own_figures(data):
    folder = data / "records/datawell"
    ours = calib.read(folder / "*.raw", band=(0.025, 0.58), segment=200)
    counted, spectral = (pd.read_csv(next(folder.glob(end)), header=None) for end in ("*.hiw", "*.his"))
    assert (ours["hmax"] * 100).round().tolist() == counted[2].tolist()
    # The buoy does not correct its Qp for noise.
    assert (ours["epsilon"].mean(), ours["qp_raw"].mean()) == pytest.approx(
        (spectral[13].mean(), spectral[14].mean()), rel=0.03
    )


def test_siodoc_against_the_buoy_and_the_papers(data):
    ours = calib.read(data / "records/siodoc/heave.txt", sample_rate=1, crossing="down")
    theirs = np.loadtxt(data / "records/siodoc/siodoc.txt", skiprows=1)
    assert np.corrcoef(ours["hs"], theirs[:, 0])[0, 1] > 0.998 and np.corrcoef(ours["hmax"], theirs[:, 3])[0, 1] > 0.99
    assert calib.fit(ours, "wen-qp").coefficients()["lower"]["b"] > 0


def test_the_rogue_wave_is_kept_and_the_faults_are_flagged(data):
    rogue = calib.read(data / "records/ekofisk/*2007*")
    assert (rogue["qc"] == "ok").all() and (rogue["hmax"] / rogue["hs"]).tolist() == pytest.approx(
        [2.49] * 4, abs=0.025
    )
    irish = calib.read(data / "records/spotter-ireland").set_index("time")["qc"]
    assert "excursion" in irish["2020-08-20 12:00"] and (irish != "ok").sum() == 1
    cdip = calib.read(data / "records/cdip-067")
    assert cdip["qc"].str.contains("fill values").any() and cdip["hs"].max() < 2.1


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("ww3file.nc", "ww3"),
        ("era5file.nc", "era5"),
        ("swanfile.spec", "swan"),
        ("spotter_20210929.csv", "spotter"),
    ],
)
def test_spectra_against_wavespectra(data, name, reader):
    wavespectra = pytest.importorskip("wavespectra")
    path = data / "spectra/other" / name
    dataset = getattr(wavespectra, f"read_{reader}")(str(path), **({"dd": None} if reader == "spotter" else {}))
    spec = dataset.spec
    theirs = {"hs": spec.hs(tail=False), "tm02": spec.tm02(), "epsilon": spec.swe(), "qp": spec.goda()}
    sea = theirs["hs"].to_numpy().ravel() > 0
    for source in (path, dataset):
        ours = calib.read(source, band=(0.001, 5)).query("hs > 0")
        for key, values in theirs.items():
            assert np.sort(ours[key]) == pytest.approx(np.sort(values.to_numpy().ravel()[sea]), rel=0.005), key
        assert ours["time"].notna().all()


@slow
def test_two_peaked_spectra_of_46042(data):
    path = data / "spectra/ndbc/46042w1996.txt.gz"
    guan, refined = (calib.bimodal(path, refine=choice)["deviation_index"] for choice in (False, True))
    assert guan.count() > 400 and guan.median() <= 0.26 and refined.median() <= 0.16


@slow
def test_crowdy_head_design_waves_and_pyextremes(data):
    pyextremes = pytest.importorskip("pyextremes")
    states = calib.read(data / "tables/nsw-mhl/CRHDOW 10-10*")
    found = calib.design_wave(states, calib.fit(states, draws=300))
    assert (np.abs(found["hmax"] / [10.5, 12.9, 14.6] - 1) < [0.03, 0.03, 0.06]).all()
    # The peer has one law over one threshold.
    found = calib.design_wave(states, "forristall", populations=1, storms_per_year=5)
    about = found.attrs
    peaks = pd.DataFrame(about["peaks"])["hs"].sample(frac=1, random_state=0)
    # The same peaks, laid out over the observed time.
    peaks.index = pd.Timestamp("1990") + pd.to_timedelta(
        np.linspace(0, about["observed_years"] * 365.2425, len(peaks)), "D"
    )
    peer = pyextremes.EVA.from_extremes(peaks, "POT", "high", threshold=about["hs_threshold"] - 1e-6, r="1h")
    peer.fit_model(distribution="genpareto")
    # A posterior median lies above a maximum-likelihood value, the more so the further it extrapolates.
    theirs = peer.get_return_value([1, 10, 100])[0]
    assert (np.abs(found["hs"] / theirs - 1) < [0.005, 0.02, 0.04]).all()
    assert (found["hs_lower"] < theirs).all()


@slow
@pytest.mark.parametrize("name", ["Bideford", "CANDHIS 06403", "Crowdy Head"])
def test_intervals_hold_on_unseen_years(data, name):
    states = site(name)
    even = states["time"].dt.year % 2 == 0
    found = calib.validate(states[~even], calib.fit(states[even], "feng", draws=300))
    assert 0.88 <= found["coverage_90"] <= 0.92 and 0.006 <= found["exceed_1pct"] <= 0.015


@slow
def test_a_series_with_no_hmax_runs_on_the_reference(data):
    found = calib.design_wave(data / "climate/ec-benchmark-a", "reference")
    assert (found["hmax"] / found["hs"]).between(1.5, 2.0).all() and (found["calibration_share"] > 0.02).all()


@slow
def test_typhoons_off_taitung_give_a_sea_that_can_be(data):
    found = calib.design_wave(site("Taitung"), "forristall", [100])
    assert 16 < found["hs"].item() < found["hs_upper"].item() < 25
    rare = found.attrs["populations"]["kinds"][1]
    assert {"Aug", "Sep"} <= set(rare["months"]) and "Jan" not in rare["months"]


def test_a_buoys_crests_lie_between_the_linear_and_the_second_order_law(data):
    rows = site("CANDHIS 04403").assign(depth=30).query("qc == 'ok' and hs > 2 and crest > 0")
    linear, spread = (calib.predict(law, rows).mean().mean() for law in ("linear", "spread"))
    assert 1.01 * linear < rows["crest"].mean() < 0.99 * spread
