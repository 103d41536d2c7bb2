"""Return levels of the crest and the total water level, on simulated coasts with a known truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import calib
from calib.longterm.climate import climate_of
from calib.longterm.options import DesignOptions
from calib.longterm.stillwater import still_water_of
from calib.support.messages import collect
from tests.longterm.climates import ORDINARY, quick_study
from tests.simulated.waters import Coast

TIDAL = Coast(ORDINARY, depth=25, amplitudes=(2.0, 0.6, 0.2), datum=3.0)
SURGING = replace(TIDAL, surge=2.0, power=2.0, scatter=0.1, weather=0.1)
MEDIAN_PEAK = ORDINARY.kinds[0].peak(0.5)
HEIGHTS = ["hmax", "lower", "upper", "predictive", "hs", "period"]


@pytest.fixture(scope="module")
def short():
    return calib.read(SURGING.series(8, seed=1)[::3])


@pytest.fixture(scope="module")
def dry(short):
    return quick_study(short.drop(columns="water_level"))


def warnings_of(states, **options):
    with collect() as said:
        levels = quick_study(states, **options)
    return levels, " ".join(said.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("coast", [TIDAL, SURGING], ids=["tide", "surge"])
def test_a_long_series_gives_the_true_levels(coast):
    years = [1, 10]
    levels = quick_study(calib.read(coast.series(100, seed=0)[::3]), return_periods=years)
    crests, totals = (np.array([level(each) for each in years]) for level in (coast.crest, coast.total))
    assert levels["crest"].tolist() == pytest.approx(crests, rel=0.025)
    assert (levels["total_water_level"] - levels["crest"]).tolist() == pytest.approx(totals - crests, abs=0.12)
    assert (levels["sum_of_levels"] > totals).all()


def test_surge_goes_on_following_hs_beyond_the_series_and_the_tide_does_not(short):
    """With one Hs and one depth, two coasts differ by their surge alone: 2·(Hs/10)² m near the storm's peak."""
    series = (replace(coast, depth=500).series(8, seed=1)[::3] for coast in (TIDAL, SURGING))
    tidal, surging = (quick_study(calib.read(each), return_periods=[10_000]).iloc[0] for each in series)
    assert surging["hs"] > 1.2 * short["hs"].max()
    surge = 2 * (surging["hs"] / 10) ** 2
    assert 0.7 * surge < surging["total_water_level"] - tidal["total_water_level"] < 1.1 * surge
    # Scaled with the storms, the tide would add about twice as much.
    deep = replace(TIDAL, depth=500)
    true_lift = deep.total(10_000) - deep.crest(10_000)
    assert tidal["total_water_level"] - tidal["crest"] == pytest.approx(true_lift, abs=0.4)


def test_the_surges_own_doubt_widens_the_interval(short):
    noisy = replace(SURGING, weather=0.8, amplitudes=(0, 0, 0), depth=500).series(8, seed=1)[::3]
    found = quick_study(calib.read(noisy), return_periods=[10_000], max_hs=1.3 * short["hs"].max(), interval=0.9)
    water = found.attrs["still_water"]
    assert water["surge_lower"] < 2 * (found["hs"][0] ** 2 - MEDIAN_PEAK**2) / 10**2 < water["surge_upper"]
    [level] = found.to_dict("records")
    total_width = level["total_water_level_upper"] - level["total_water_level_lower"]
    # Independent doubts add as squares.
    widths = level["crest_upper"] - level["crest_lower"], water["surge_upper"] - water["surge_lower"]
    assert total_width > 0.8 * np.hypot(*widths) > widths[0]


def test_the_depth_rises_with_the_water(short):
    """A sea that stands 5 m higher whenever it is rough has the crests of water 5 m deeper."""
    rough = short["hs"].rolling(25, center=True, min_periods=1).max() > 2
    raised = 5.0 * rough
    wet = quick_study(short.assign(depth=20, water_level=raised), return_periods=[10]).iloc[0]
    deeper = quick_study(short.assign(depth=25 - raised.mean()).drop(columns="water_level"), return_periods=[10])
    assert wet["crest"] > deeper["crest"][0] + 0.3
    assert wet["total_water_level"] == pytest.approx(5 + deeper["crest"][0], abs=0.15)


def test_a_level_sea_adds_its_datum_and_changes_nothing_else(short, dry):
    levels = quick_study(short.assign(water_level=-40.0))
    pd.testing.assert_frame_equal(levels[[*HEIGHTS, "crest"]], dry[[*HEIGHTS, "crest"]], check_exact=True)
    for name in ("total_water_level", "sum_of_levels"):
        assert levels[name].tolist() == pytest.approx(dry["crest"] - 40, abs=0.01)
    assert "total_water_level" not in dry


@pytest.mark.slow
def test_the_crest_law_moves_the_crest_alone(short, dry):
    linear = quick_study(short, crest_model="linear")
    pd.testing.assert_frame_equal(linear[HEIGHTS], dry[HEIGHTS], check_exact=True)
    # Rayleigh's height is twice the linear crest.
    rayleigh = quick_study(short.drop(columns=["depth", "water_level"]), "rayleigh")
    assert linear["crest"].tolist() == pytest.approx(rayleigh["hmax"] / 2, rel=0.004)
    assert linear["crest_upper"].tolist() == pytest.approx(rayleigh["upper"] / 2, rel=0.004)


def test_the_hindcasts_correction_and_its_doubt_reach_the_crest(short, dry):
    corrected = quick_study(short.drop(columns="water_level"), hs_bias=-0.1, hs_bias_sd=0.08)
    assert corrected["crest"][0] > 1.09 * dry["crest"][0]
    # A 90 % interval from an sd of 8 % alone spans a factor of 1.3.
    assert (
        corrected["crest_upper"][0] / corrected["crest_lower"][0] > 1.3 > dry["crest_upper"][0] / dry["crest_lower"][0]
    )


def test_tp_is_the_storms_own_or_else_derived_and_marked(short, dry):
    own = quick_study(short.drop(columns="water_level").assign(tp=4 * np.sqrt(short["hs"])))
    assert own["tp"].tolist() == pytest.approx(4 * np.sqrt(own["hs"]), rel=1e-3)
    assert (own.attrs["crest_assumed"], dry.attrs["crest_assumed"]) == ([], ["tp"])
    frequency, tp = np.linspace(0.04, 0.5, 2000), dry["tp"][0]
    density = calib.spectral.jonswap(frequency, 1, tp)
    assert dry["tm02"][0] == pytest.approx(np.sqrt(density.sum() / (density @ frequency**2)), rel=1e-3)


def test_the_still_waters_own_levels_are_those_of_its_peaks(short):
    """A peak every ten days, exponential with a mean of 0.3 m."""
    level = np.zeros(len(short))
    count = len(level[::80])
    level[::80] = np.random.default_rng(0).permutation(stats.expon.ppf((np.arange(count) + 0.5) / count, scale=0.3))
    level = np.convolve(level, np.ones(5), "same")
    water = still_water_of(climate_of(short.assign(water_level=level), (), DesignOptions()))
    years = np.array([0.1, 1, 30])
    assert water.return_levels(years) == pytest.approx(0.3 * np.log(36.5 * years), rel=0.04)


@pytest.mark.slow
def test_still_water_that_outweighs_the_waves_is_warned_of(short):
    sheltered = replace(TIDAL, weather=1.0).series(8, seed=1)[::3]
    levels, said = warnings_of(calib.read(sheltered.assign(hm0=sheltered["hm0"] / 20)))
    assert "Still water, more than the waves" in said
    assert (levels["total_water_level_lower"] >= levels["still_water_level"]).all()


@pytest.mark.parametrize(
    ("change", "words", "has_total"),
    [
        (lambda level: level.mask(level.index == 5000, 19.99), "Lone spikes in the water level", True),
        (lambda level: level + (level.index > 12_000), "change of datum", True),
        (lambda level: 100 * level, "no sea does in metres", False),
        (lambda level: level.where(level.index < 500), "storms have a water level", False),
    ],
)
def test_flawed_water_levels_are_warned_of(short, change, words, has_total):
    with collect() as said:
        water = still_water_of(climate_of(short.assign(water_level=change(short["water_level"])), (), DesignOptions()))
    assert words in " ".join(said.warnings) and (water is not None) == has_total
    assert water is None or np.nanmax(water.level) < 10


@pytest.mark.slow
def test_measured_crests_above_the_law_are_warned_of_and_those_below_change_nothing(short, dry):
    scatter = np.random.default_rng(0).normal(1, 0.1, len(short))
    states = short.drop(columns="water_level")
    low, said_of_low = warnings_of(states.assign(crest=0.8 * scatter * short["hs"]))
    _, said_of_high = warnings_of(states.assign(crest=1.05 * scatter * short["hs"]))
    assert "design crest is likely low" in said_of_high and "likely low" not in said_of_low
    assert low["crest"].tolist() == dry["crest"].tolist()


def test_a_crest_law_is_refused_as_the_model_of_heights(short):
    with pytest.raises(calib.CalibError, match="`crest_model`"):
        quick_study(short, "spread")


def test_a_crest_too_full_for_its_wave_is_warned_of(short):
    sea = short.drop(columns="water_level")
    levels, said = warnings_of(sea.assign(depth=19.0))
    assert 0.8 < (levels["crest"] / levels["hmax"]).iloc[-1] < 1 and "of the whole wave" in said
    assert "whole wave" not in warnings_of(sea.assign(depth=200.0))[1]


def test_the_crests_interval_is_the_waves_own_where_the_crest_is_half_the_wave(short):
    """In a linear sea with Rayleigh's heights, every crest is half its wave."""
    levels = quick_study(short.drop(columns=["water_level", "depth"]), "rayleigh", crest_model="linear")
    for crest, wave in (("crest", "hmax"), ("crest_lower", "lower"), ("crest_upper", "upper")):
        assert levels[crest].to_numpy() == pytest.approx(levels[wave] / 2, rel=0.005)
