import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

import calib
from calib.theory.heights import Foreshore
from calib.theory.maxima import LargestWeibull

LAW = "battjes-groenendijk"
SEA = {"hs": 3, "tm02": 10, "depth": 6, "slope": 0.01, "duration": 10_000}
HEIGHTS = np.linspace(0, 12, 24_001)


def exceedance(hm0, depth, slope):
    """Over HEIGHTS, with H₁ found by brute force from Hrms."""
    rms = (2.69 + 3.24 * hm0 / 4 / depth) * hm0 / 4
    meeting = (0.35 + 5.8 * slope) * depth

    def published(first):
        return np.exp(-((meeting / first) ** 2) * (HEIGHTS / meeting) ** np.where(meeting > HEIGHTS, 2, 3.6))

    first = optimize.brentq(lambda first: integrate.trapezoid(2 * HEIGHTS * published(first), HEIGHTS) - rms**2, 0.5, 9)
    return np.minimum(published(first), np.exp(-2 * (HEIGHTS / hm0) ** 2))


def heights_law(hm0, depth, slope):
    """Without the breaking limit, which a prediction adds."""
    row = calib.read(pd.DataFrame({"hm0": [hm0], "tm02": 10.0}), depth=depth, slope=slope)
    return calib.load(LAW).components(row, 10_000).mixed().scaled(hm0)


def test_check_values():
    law = Foreshore.with_rms(1, (0.35 + 0.058) * 6 / (0.77375 * 3))
    assert (law.unbroken, law.breaking) == pytest.approx((1.1567, 1.1102), abs=1e-4)
    assert heights_law(3, 6, 0.01).mean() == pytest.approx(4.495, abs=1e-3)


@pytest.mark.parametrize(
    ("transition", "third", "thousandth"), [(0.5, 1.280, 1.814), (1.5, 1.406, 2.082), (2.5, 1.416, 2.571)]
)
def test_the_papers_table(transition, third, thousandth):
    """The table lies up to 0.3 % under the exact solution of its equations, which the next test holds to."""
    law = Foreshore.with_rms(1, transition)
    assert (law.highest_third(), law.height(np.log(1000))) == pytest.approx((third, thousandth), rel=3e-3)


@pytest.mark.parametrize(("depth", "slope"), [(4.5, 0.004), (9, 0.05), (14, 0.01), (17, 0.01), (400, 0.01)])
def test_the_whole_law_follows_from_one_waves_chance(depth, slope):
    cdf = (1 - exceedance(3, depth, slope)) ** 1000
    law = heights_law(3, depth, slope)
    density = np.gradient(cdf, HEIGHTS)
    assert np.exp(law.logcdf(HEIGHTS)) == pytest.approx(cdf, abs=1e-4)
    assert law.mean() == pytest.approx(integrate.trapezoid(1 - cdf, HEIGHTS), rel=5e-4)
    assert law.quantile(0.99) == pytest.approx(np.interp(0.99, cdf, HEIGHTS), rel=1e-4)
    assert np.exp(law.logpdf(HEIGHTS[10_000])) == pytest.approx(density[10_000], rel=1e-3)


def test_the_mode_is_the_higher_of_two_peaks():
    for depth in np.arange(13.5, 15, 0.1):
        law = heights_law(3, depth, 0.01)
        density = np.gradient((1 - exceedance(3, depth, 0.01)) ** 1000, HEIGHTS)
        assert np.exp(law.logpdf(law.mode() + 1e-4)) > 0.95 * density.max()


def test_it_is_held_to_rayleigh_on_a_steep_bed():
    rayleigh = LargestWeibull(3 * 0.5**0.5, 2, 1000)
    assert heights_law(3, 12, 0.05).quantile(0.5) == pytest.approx(rayleigh.quantile(0.5))


def test_h13_gives_the_same_waves_as_its_own_hm0():
    chance = exceedance(3, 5, 0.01)
    third = 3 * integrate.trapezoid(np.minimum(chance, 1 / 3), HEIGHTS)
    sea = SEA | {"depth": 5, "tm02": 20, "duration": 2000}
    on_h13 = calib.predict(LAW, **sea | {"hs": third}, hs_definition="h13")
    assert on_h13.quantile(0.1) == pytest.approx(np.interp(0.1, (1 - chance) ** 100, HEIGHTS), rel=1e-4)


def test_an_absent_slope_is_1_in_100_and_that_is_said(cli):
    line = f"predict --model {LAW} --hs 3 --tm02 10 --duration 3h --json --depth"
    assumed, given, deep = cli(line, 6).json, cli(line, 6, "--slope", "1:100").json, cli(line, 60).json
    assert assumed["hmax_mean"] == given["hmax_mean"] and "slope" not in str(given["warnings"])
    assert "slope as 1:100" in assumed["warnings"][0]
    assert deep["warnings"] == [] and "slope as 1:100" in str(deep["notes"])


def test_a_slope_beyond_the_flume_tests_is_doubted():
    with pytest.warns(calib.CalibWarning, match="slope = 0.1 "):
        calib.predict(LAW, **SEA | {"slope": 0.1})


def test_compare_includes_it_where_the_depth_is_known(states):
    assert calib.compare(states[:100], [LAW, "euler"], only=True).attrs["models_left_out"] == {LAW: "lacks depth"}
    assert LAW in calib.compare(states[:100].assign(depth=30.0), [LAW], only=True).index


def test_egmonds_surf_zone(data):
    folder = data / "records" / "egmond"
    records = np.vstack([np.loadtxt(folder / f"{tide}Tide.txt").T for tide in ("low", "mid", "high")])
    depths = np.loadtxt(folder / "MeanWaterDepth.txt").T.ravel()
    rows = calib.read(records, sample_rate=2, slope=0.02).assign(depth=depths)
    law = calib.load(LAW).components(rows, rows["record_length"].to_numpy()).mixed()
    assert law.mean().mean() == pytest.approx(1.55, abs=0.005)
