import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import calib
from calib.longterm.axes import Exceedance
from calib.longterm.levels import wave_table
from calib.longterm.options import DesignOptions
from calib.shortterm.interface import Components
from calib.shortterm.model import Model
from calib.theory.maxima import LargestWeibull
from tests.longterm.climates import ORDINARY, TWO_SIDED, quick_study, side_table, three_hourly
from tests.simulated.truth import log_cdf

Z90 = stats.norm.ppf(0.95)


@pytest.fixture(scope="module")
def series():
    return three_hourly(ORDINARY, 20)


@pytest.fixture(scope="module")
def plain(series):
    return quick_study(series)


class Scaled(Model):
    """Forristall's waves, times (Hs/`at`)^`power`, and times a lognormal factor of this sd."""

    name, kind, needs = "scaled", "theory", ()

    def __init__(self, sd=0.0, power=0.0, at=1.0):
        self.sd, self.power, self.at = sd, power, at

    def _distribution(self, rows, duration, factor):
        growth = np.maximum(rows["hs"].to_numpy() / self.at, 1) ** self.power
        return LargestWeibull(factor * growth * 8.42 ** (1 / 2.126) / 4, 2.126, duration / rows["tm02"].to_numpy())

    def components(self, rows, duration):
        return Components.single(self._distribution(rows, duration, 1))

    def draws(self, rows, duration, count):
        for z in stats.norm.ppf((np.arange(count) + 0.5) / count) if self.sd else [0]:
            yield self._distribution(rows, duration, np.exp(self.sd * z))


def test_a_long_series_gives_the_true_levels(long_study):
    waves = [TWO_SIDED.level(years) for years in long_study["years"]]
    seas = [TWO_SIDED.hs_level(years) for years in long_study["years"]]
    assert (np.abs(long_study["hmax"] / waves - 1) < [0.015, 0.015, 0.025, 0.05]).all()
    assert (np.abs(long_study["hs"] / seas - 1) < [0.015, 0.015, 0.025, 0.05]).all()
    assert long_study["lower"].iloc[-1] < waves[-1] < long_study["upper"].iloc[-1]
    assert long_study["hs_lower"].iloc[-1] < seas[-1] < long_study["hs_upper"].iloc[-1]
    assert long_study.attrs["observed_years"] == pytest.approx(120, rel=1e-3)
    assert long_study.attrs["pareto_shape"]["mean"] == pytest.approx(-0.12, abs=0.05)


def test_the_median_the_interval_and_the_predictive_level_of_known_rates():
    # The rate is exp(12 − h + 0.6·z): its levels are normal, and its mean is greater by exp(0.6²/2).
    heights = np.linspace(5, 25, 201)
    rates = np.exp(12 - heights + 0.6 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000)[:, None])
    [row] = wave_table(Exceedance(heights, rates), np.array([50.0]), DesignOptions(interval=0.8)).to_dict("records")
    middle, reach = 12 + np.log(50), 0.6 * stats.norm.ppf(0.9)
    expected = {"years": 50, "hmax": middle, "lower": middle - reach, "upper": middle + reach}
    assert row == pytest.approx(expected | {"predictive": middle + 0.6**2 / 2}, abs=0.005)


def test_near_the_threshold_the_doubt_is_that_of_the_count_of_storms(series):
    found = quick_study(series, threshold=5.0, return_periods=[0.45])
    hs, count = found.iloc[0], found.attrs["storms"]
    # A level moves by the local scale times the change in the log of the rate.
    scale = 1.1 - 0.1 * (hs["hs"] - 3)
    assert hs["hs_lower"] > 5 and hs["hs_upper"] - hs["hs_lower"] == pytest.approx(
        2 * Z90 * scale / count**0.5, rel=0.25
    )


def test_the_period_is_that_of_the_storms_in_which_the_wave_comes(plain):
    peaks = np.arange(3.01, 14, 0.02)
    storms = peaks[:, None] * np.exp(-((np.arange(-24, 25) / 10) ** 2) / 2)
    for height, period in zip(plain["hmax"], plain["period"], strict=True):
        under, over = (np.exp(log_cdf(height + step, storms).sum(axis=1)) for step in (-0.01, 0.01))
        chances = stats.genpareto.pdf(peaks, -0.1, loc=3, scale=1.1) * (over - under)
        assert period == pytest.approx(1.33 * np.average(2 + 2.6 * peaks**0.5, weights=chances), rel=0.01)


def test_the_period_and_its_scatter(series, plain):
    tm02 = 2 + 2.6 * plain["hs"] ** 0.5
    assert plain["tm02"].to_numpy() == pytest.approx(tm02, rel=0.01)
    assert np.log(plain["period_upper"] / plain["period"]).to_numpy() == pytest.approx(0.12 * Z90, rel=0.01)
    rng = np.random.default_rng(0)
    tm02 = series["tm02"] * rng.lognormal(0, 0.06, len(series))
    own = quick_study(series.assign(tm02=tm02, thmax=tm02 * rng.lognormal(np.log(1.2), 0.08, len(series))))
    assert own["period"][0] == pytest.approx(plain["period"][0] * 1.2 / 1.33, rel=0.02)
    assert np.log(own["period"] / own["period_lower"]).to_numpy() == pytest.approx(0.1 * Z90, rel=0.07)


def test_the_shortcuts_are_the_textbook_ones(plain):
    log_waves = np.log(3 * 3600 / plain["tm02"])
    assert plain["shortcut_1_86"].to_numpy() == pytest.approx(1.86 * plain["hs"])
    assert plain["rayleigh_3h"].to_numpy() == pytest.approx(plain["hs"] * (log_waves / 2) ** 0.5)
    assert plain["forristall_3h"].to_numpy() == pytest.approx(plain["hs"] * (8.42 * log_waves) ** (1 / 2.126) / 4)


def test_the_calibrations_doubt_adds_to_the_climates_in_quadrature(series, plain):
    found = quick_study(series, Scaled(sd=0.04))
    of_climate = np.log(plain["upper"] / plain["lower"]) / (2 * Z90)
    both = np.hypot(of_climate, 0.04)
    assert np.log(found["upper"] / found["lower"]).to_numpy() == pytest.approx(2 * Z90 * both, rel=0.06)
    assert found["calibration_share"].to_numpy() == pytest.approx((0.04 / both) ** 2, abs=0.06)
    assert (plain["calibration_share"] == 0).all() and (plain["climate_share"] == 1).all()


def test_the_waves_law_is_followed_into_seas_higher_than_any_in_the_series(series):
    highest = series["hs"].max()
    plain = quick_study(series, return_periods=[10_000]).iloc[0]
    found = quick_study(series, Scaled(power=0.5, at=highest), return_periods=[10_000]).iloc[0]
    assert plain["hs_upper"] > 1.25 * highest
    assert found["upper"] / plain["upper"] == pytest.approx((plain["hs_upper"] / highest) ** 0.5, rel=0.04)


def test_a_hindcasts_scatter_raises_the_level_as_it_does_one_storms_waves(series, plain):
    sea = plain.iloc[1]
    waves, records = 1800 / sea["tm02"], 20
    scatter = 0.4 * (3.15 / waves) ** 0.5 * stats.norm.ppf((np.arange(400) + 0.5) / 400)

    def level(own_hs):
        def excess(ratio):
            return records * waves * np.mean(np.exp(-((4 * ratio / own_hs) ** 2.126) / 8.42)) - 0.3

        return optimize.brentq(excess, 1, 4)

    raised = quick_study(series, hindcast=True)["hmax"][1] / sea["hmax"]
    assert raised == pytest.approx(level(1 + scatter) / level(1.0), abs=0.006)


def test_the_result_lies_among_its_thresholds_and_a_fixed_one_is_kept(long_study, series):
    table = side_table(long_study, "threshold_sensitivity").query("years == 100")
    alone, [result] = table[~table["chosen"]], table["hmax"][table["chosen"]]
    assert len(alone) == 5 and alone["hmax"].min() < result == long_study["hmax"].iloc[-1] < alone["hmax"].max()
    fixed = quick_study(series, threshold=5.2).attrs
    assert fixed["hs_thresholds"] == [5.2]
    assert fixed["storms_per_year"] == pytest.approx(ORDINARY.kinds[0].hs_rate(5.2), rel=0.2)
    assert quick_study(series, storms_per_year=3).attrs["storms"] == 60


def test_warnings_and_refusals(series):
    with pytest.warns(calib.CalibWarning, match="epsilon in .* fitted storms"):
        quick_study(series.assign(epsilon=0.2), "wen-epsilon")
    with pytest.warns(calib.CalibWarning, match="far past"):
        quick_study(series[:12_000])
    for short, options in ((series[:1000], {}), (series, {"threshold": 9.0})):
        with pytest.raises(calib.CalibError, match="too few storms"):
            quick_study(short, **options)


def test_with_only_a_peak_period_the_largest_wave_has_nine_tenths_of_it(series, plain):
    """As measured in storms, where Tp is about 1.47 Tm02 and not JONSWAP's 1.29."""
    levels = quick_study(pd.DataFrame({"time": series["time"], "hm0": series["hs"], "tp": 1.47 * series["tm02"]}))
    assert levels["period"].to_numpy() == pytest.approx(plain["period"] * 0.9 * 1.47 / 1.33, rel=0.015)
