import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import calib
from calib.spectral import (
    analyse_records,
    bimodal,
    jonswap,
    neumann,
    pierson_moskowitz,
    simulate_sea,
    spectral_parameters,
)
from calib.spectral.crossings import zero_crossings

FINE = np.linspace(0.02, 1, 5000)


def sea(records=1, seed=0, rate=1.28, hs=3, tp=9):
    return simulate_sea(lambda f: jonswap(f, hs, tp), 1800, rate, records, seed)


@pytest.mark.parametrize("grid", [np.linspace(0.1, 0.3, 801), np.geomspace(0.1, 0.3, 700)], ids=["even", "uneven"])
def test_a_flat_spectrum_has_closed_forms(grid):
    m0, m1, m2, m4 = (2 * (0.3 ** (n + 1) - 0.1 ** (n + 1)) / (n + 1) for n in (0, 1, 2, 4))
    tm01, tm02 = m0 / m1, math.sqrt(m0 / m2)
    expected = {
        "hs": 4 * m0**0.5, "tm01": tm01, "tm02": tm02, "epsilon": math.sqrt(1 - m2**2 / (m0 * m4)),
        "nu": math.sqrt(m0 * m2 / m1**2 - 1), "qp": 2.0, "kappa": abs(np.sinc(0.2 * tm02)), "r": np.sinc(0.1 * tm01),
    }  # fmt: skip
    found = spectral_parameters(grid, np.full(len(grid), 2.0), (0.1, 0.3))
    assert {name: found[name][0] for name in expected} == pytest.approx(expected, rel=1e-3)


def test_pierson_moskowitz_and_jonswap():
    grid = np.geomspace(0.02, 20, 6000)
    found = spectral_parameters(grid, pierson_moskowitz(grid, 3, 10), (0.02, 20))
    assert found["hs"][0] == pytest.approx(3, rel=1e-4)
    assert found["tm02"][0] == pytest.approx(10 / (1.25 * math.pi) ** 0.25, rel=1e-4)
    assert found["tm01"][0] == pytest.approx(10 / 1.25**0.25 / special.gamma(0.75), rel=1e-4)
    assert (found["qp"][0], found["tp"][0], found["peakedness"][0]) == pytest.approx(
        (2, 10, 5 * math.exp(-1.25)), rel=1e-3
    )
    found = spectral_parameters(FINE, jonswap(FINE, 3, 10), (0.02, 1))
    assert (found["r"][0], found["rho"][0]) == pytest.approx((0.752, -0.732), abs=2e-3)


@pytest.mark.parametrize(("peakedness", "area"), [(1.23, 1.038), (2, 1.015), (3.8, 1.004)])
def test_neumann_area(peakedness, area):
    grid = np.geomspace(0.01, 50, 20000)
    assert integrate.trapezoid(neumann(grid, 1, 0.1, peakedness), grid) == pytest.approx(area, abs=1e-3)


def test_a_peak_at_the_edge_stays_there():
    grid = np.linspace(0.05, 0.4, 36)
    assert spectral_parameters(grid, 1 / grid)["tp"][0] == pytest.approx(20)


def waves_by_loop(series, crossing):
    series = series if crossing == "up" else -series
    starts = [at for at in range(1, len(series)) if series[at - 1] < 0 < series[at]]
    return sorted((np.ptp(series[a:b]) for a, b in zip(starts, starts[1:], strict=False)), reverse=True)  # noqa: RUF007


@given(st.integers(0, 10_000), st.sampled_from(["up", "down"]))
def test_batched_crossings_match_a_plain_loop(seed, crossing):
    records = simulate_sea(lambda f: jonswap(f, 2, 7), 300, 2, 3, seed)
    found = zero_crossings(records, 2, crossing)
    for row, record in enumerate(records):
        heights = waves_by_loop(record, crossing)
        assert found["n_waves"][row] == len(heights)
        assert (found["hmax"][row], found["h13"][row]) == pytest.approx(
            (heights[0], np.mean(heights[: len(heights) // 3]))
        )


def test_a_sample_of_exactly_zero_is_one_crossing():
    found = zero_crossings(np.tile([0.0, 1, 0, -1], 50)[None], 1)
    assert (found["n_waves"][0], found["hmax"][0], found["thmax"][0]) == (48, 2, 4)


def test_interpolation_finds_the_crest_between_samples():
    wave = np.cos(2 * np.pi * (np.arange(1200) + 0.5) / 6) * np.sin(np.linspace(0, np.pi, 1200))
    assert analyse_records(wave, 1)["hmax"][0] == pytest.approx(2 * math.cos(math.pi / 6), rel=2e-3)
    assert analyse_records(wave, 1, interpolate=True)["hmax"][0] == pytest.approx(2, rel=5e-3)


def test_a_narrowing_sea_converges_on_rayleigh():
    errors = []
    for width in (0.03, 0.01, 0.003):
        records = simulate_sea(lambda f, width=width: stats.norm.pdf(f, 0.12, width), 20_000, 4, 6, seed=1)
        found = analyse_records(records, 4)
        errors.append(abs(np.mean(found["h110"] / found["hs"]) / (5.0909 / 4) - 1))
    assert errors[0] > errors[1] > errors[2] and errors[2] < 0.01


def test_the_simulator_has_random_amplitudes_and_the_right_variance():
    hm0 = 4 * sea(400).std(axis=1)
    density = jonswap(FINE, 3, 9)
    assert hm0.mean() == pytest.approx(3, rel=0.01)
    assert hm0.std() / 3 == pytest.approx(math.sqrt(np.trapezoid(density**2, FINE) / 1800) / (9 / 16) / 2, rel=0.12)
    assert np.array_equal(sea(seed=3), sea(seed=3))


def test_qp_no_longer_grows_with_the_segment():
    records, truth = sea(150, tp=7), spectral_parameters(FINE, jonswap(FINE, 3, 7))["qp"][0]
    for segment in (256, 512):
        assert analyse_records(records, 1.28, segment=segment)["qp"].mean() == pytest.approx(truth, rel=0.05)
    assert analyse_records(records, 1.28, segment=512)["qp_raw"].mean() > 1.1 * truth


@pytest.mark.parametrize(("rate", "hs", "tp"), [(1.0, 1, 5), (1.28, 3, 9), (2.5, 12, 14), (5, 6, 9)])
def test_clean_records_are_kept_with_their_upper_tail(rate, hs, tp):
    found = pd.DataFrame(analyse_records(sea(600, 2, rate, hs, tp), rate))
    assert (found["qc"] != "ok").mean() < 0.01
    assert (found.loc[(found["hmax"] / found["hs"]).nlargest(30).index, "qc"] == "ok").all()


def test_a_rogue_wave_is_kept():
    seconds = np.arange(2304) / 1.28 - 900
    found = analyse_records(
        sea() * (1 - np.exp(-((seconds / 30) ** 2)))
        + 4.2 * np.cos(seconds * 2 * np.pi / 9) * np.exp(-((seconds / 14) ** 2)),
        1.28,
    )
    assert found["qc"][0] == "ok" and found["hmax"][0] / found["hs"][0] > 2.4


@pytest.mark.parametrize(
    ("reason", "rows", "values"),
    [
        ("fill values", slice(50, 60), -999.99),
        ("fill values", slice(50, 51), np.nan),
        ("flat line", slice(100, 130), 0.3),
        ("spike", slice(700, 701), 6),
        ("acceleration", slice(700, 703), 25),
        ("low-frequency excursion", slice(500, 700), 4 * np.sin(np.linspace(0, 2 * np.pi, 200))),
        ("too few waves", slice(None), np.sin(np.arange(2304) / 10)),
    ],
)
def test_each_fault_is_flagged(reason, rows, values):
    records = sea(2)
    records[0, rows] = values
    qc = analyse_records(records, 1.28)["qc"]
    assert reason in qc[0] and qc[1] == "ok"


def test_two_components_are_recovered():
    grid = np.arange(0.03, 0.5, 0.005)
    truth = bimodal.TwoPeaks(np.array([0.2, 0.15]), np.array([0.08, 0.18]), np.array([2.2, 3.0]))
    density, widths = truth.components(grid).sum(axis=0), np.full(len(grid), 0.005)
    peaks = list(bimodal.find_two_peaks(grid, density))
    guan = bimodal.guan_fit(density @ widths, grid[peaks], density[peaks])
    assert guan.components(grid[peaks]).sum(axis=0) == pytest.approx(density[peaks], rel=1e-4)
    refined = bimodal.refine(guan, grid, density, widths)
    assert np.r_[refined.m0, refined.peakedness] == pytest.approx(np.r_[truth.m0, truth.peakedness], rel=1e-2)
    assert bimodal.find_two_peaks(grid, jonswap(grid, 2, 8)) is None


def test_bimodal_command(cli, tmp_path):
    grid = np.arange(3, 41) / 100
    spectra = [jonswap(grid, 2, 13) + jonswap(grid, 2, 6), jonswap(grid, 2, 8), grid * np.nan]
    pd.DataFrame(spectra, pd.date_range("2020-01-21", periods=3, name="time"), grid).to_csv("spectra.csv")
    assert cli("bimodal spectra.csv --refine --out fits.csv --plot fits.png --json").json["n_two_peaked"] == 1
    table = pd.read_csv("fits.csv")
    assert table["deviation_index"].notna().tolist() == [True, False, False]
    assert (table["tp_swell"][0], table["tp_sea"][0]) == pytest.approx((13, 6), rel=0.05)
    assert (tmp_path / "fits.png").read_bytes().startswith(b"\x89PNG")


def test_parametric_predictors_are_marked():
    with pytest.warns(calib.CalibWarning, match="parametric"):
        single = calib.read(pd.DataFrame({"hs": [3.0], "tp": [10.0]}))
    both = calib.read(pd.DataFrame({"hs_swell": [2.0], "tp_swell": [14.0], "hs_sea": [1.5], "tp_sea": [6.0]}))
    for table, density in (
        (single, jonswap(FINE, 3, 10)),
        (both, jonswap(FINE, 2, 14) + jonswap(FINE, 1.5, 6)),
    ):
        expected = spectral_parameters(FINE, density)
        for name in ("tm02", "epsilon", "qp", "kappa"):
            assert table[name][0] == pytest.approx(expected[name][0], rel=5e-3)
            assert name in calib.conventions_of(table).parametric
    assert both["hs"][0] == pytest.approx(2.5)
