import numpy as np
import pytest
from scipy import stats

import calib
from tests.longterm.climates import CYCLONIC, quick_study, side_table
from tests.simulated.degrading import Flaws
from tests.simulated.truth import HOURS

Z90 = stats.norm.ppf(0.95)


@pytest.fixture(scope="module")
def own(sea):
    """What the sea's own series gives."""
    return quick_study(sea[::3])


def test_a_low_smooth_hindcast_gives_the_seas_own_levels(sea, own):
    hindcast = Flaws(0.2, "growing", smoothing=9, sd=0.02, step=3).hindcast_of(sea, np.random.default_rng(0))
    levels = quick_study(hindcast, measured=sea[: 4 * HOURS])
    assert levels["hmax"][:2].to_numpy() == pytest.approx(own["hmax"][:2], rel=0.03)
    table = side_table(levels, "hs_correction")
    assert table["uncorrected_hmax"].to_numpy() == pytest.approx(quick_study(hindcast)["hmax"], rel=0.01)
    assert table["factor"][:2].to_numpy() == pytest.approx((own["hs"] / table["uncorrected_hs"])[:2], rel=0.04)


def test_where_waves_break_the_uncorrected_level_is_still_that_of_the_plain_series(sea):
    shallow = calib.read(sea[: 10 * HOURS : 3], depth=12)
    table = side_table(quick_study(shallow, "reference", hs_bias=-0.1, hs_bias_sd=0.03, seed=1), "hs_correction")
    plain = quick_study(shallow, "reference", seed=1)
    assert table["uncorrected_hmax"].to_numpy() == pytest.approx(plain["hmax"], rel=0.005)


def test_a_judged_bias_moves_the_levels_and_adds_its_doubt_in_quadrature(sea, own):
    low = sea[::3].assign(hm0=0.8 * sea["hm0"], tm02=0.8**0.5 * sea["tm02"])
    levels = quick_study(low, hs_bias=-0.2, hs_bias_sd=0.04)
    assert levels["hmax"].to_numpy() == pytest.approx(own["hmax"], rel=0.01)
    row = side_table(levels, "hs_correction").iloc[1]
    assert row[["factor", "lower", "upper"]].tolist() == pytest.approx(
        1.25 * np.exp([0, -0.05 * Z90, 0.05 * Z90]), 1e-3
    )
    of_climate = np.log(own["hs_upper"] / own["hs_lower"]) / (2 * Z90)
    both = np.hypot(of_climate, 0.05)
    assert np.log(levels["hs_upper"] / levels["hs_lower"]).to_numpy() == pytest.approx(2 * Z90 * both, rel=0.06)
    assert levels["correction_share"].to_numpy() == pytest.approx((0.05 / both) ** 2, abs=0.07)
    assert levels.attrs["fit_check"]["chance_of_misfit"] > 0.2


@pytest.mark.slow
def test_seasons_and_sectors_carry_the_doubt_too(sea):
    exact, doubted = (calib.design_wave(sea[::3], "forristall", [1], hs_bias_sd=sd, populations=1) for sd in (0, 0.1))
    for key, row in (("by_season", 0), ("by_direction", 3)):
        before, after = (side_table(levels, key).iloc[row] for levels in (exact, doubted))
        width = np.hypot(np.log(before["upper"] / before["lower"]), 2 * Z90 * 0.1)
        assert np.log(after["upper"] / after["lower"]) == pytest.approx(width, rel=0.08)
        assert after["hmax"] == pytest.approx(before["hmax"], rel=0.01)


@pytest.mark.slow
def test_the_campaigns_hmax_updates_the_reference(sea, own):
    measured = sea[:HOURS].assign(hmax=0.92 * sea["hmax"])
    levels = quick_study(sea[::3].drop(columns="hmax"), "reference", measured=measured)
    assert levels["hmax"][0] == pytest.approx(0.92 * own["hmax"][0], rel=0.03)


def test_a_hindcast_with_no_correction_is_warned_of(sea):
    with pytest.warns(calib.CalibWarning, match="leaves out the hindcast's own error.*10-25 %"):
        quick_study(sea[: 4 * HOURS : 3], hindcast=True)


def test_the_files_are_read_apart_and_a_short_hindcast_still_shows_its_correction(cli, sea, tmp_path):
    rows = sea[: HOURS // 2]
    rows.assign(Model=80 * rows["hm0"])[["time", "Model", "tm02"]].to_csv("model.csv", index=False)
    odd = rows[["time", "hm0"]].rename(columns={"hm0": "Gauge"})
    odd[:2000].to_csv("a.csv", index=False)
    odd[2000:].to_csv("b.csv", index=False)
    (tmp_path / "buoy.toml").write_text('[columns]\nhm0 = "Gauge"\n')
    line = "design model.csv --column hm0=Model --height-unit cm --measured a.csv b.csv"
    refused = cli(line)
    assert refused.status == 1 and "--measured-layout" in refused.err
    found = cli(f"{line} --measured-layout buoy.toml --json").json
    assert found["return_levels"] == [] and "no return level" in found["warnings"][-1]
    assert found["hs_correction"][-1]["factor"] == pytest.approx(1.25, rel=0.005)
    assert cli(f"{line} --measured-layout buoy.toml --out a.csv").status == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [({"hs_bias": 10}, "give -0.1"), ({"hs_bias_sd": -1}, "give 0.05"), ({"hs_bias": 0, "measured": "a"}, "not both")],
)
def test_options_that_make_no_sense_are_refused(sea, options, words):
    with pytest.raises(calib.CalibError, match=words):
        calib.design_wave(sea[:10], **options)


@pytest.mark.slow
def test_a_campaign_that_saw_none_of_the_largest_kind_is_warned_of():
    series = CYCLONIC.series(12, seed=1)[::3].drop(columns=["hmax", "direction"]).rename(columns={"kind": "storm_type"})
    winter = series[series["time"].between("1992-11-15", "1993-05-15")].drop(columns="storm_type")
    with pytest.warns(calib.CalibWarning, match="measured 0 of the 'kind 2' storms"):
        calib.design_wave(series, "forristall", measured=winter, storms_per_year=5)


@pytest.mark.parametrize(
    ("modelled", "seen"),
    [
        (["tm02", "tp"], ["tp"]),
        (["tp"], ["tm02", "tp"]),
        (["tp"], ["tm02"]),
        (["tm02"], ["tp"]),
        ([], ["tp"]),
    ],
)
def test_a_true_hindcast_keeps_its_periods_whichever_each_series_gives(sea, modelled, seen):
    true = sea[: 8 * HOURS].assign(tp=1.47 * sea["tm02"])
    own = quick_study(true[::3])
    levels = quick_study(true[::3][["time", "hm0", *modelled]], measured=true[: 3 * HOURS][["time", "hm0", *seen]])
    assert levels["tp"][0] == pytest.approx(own["tp"][0], rel=0.03)
    assert levels["period"][0] == pytest.approx(own["period"][0], rel=0.03)


@pytest.mark.parametrize("options", ["--model wen-qp", "--threshold 30", "--max-hs 2", "--return-periods 0.0001"])
def test_with_a_campaign_only_too_short_a_series_is_forgiven(cli, sea, tmp_path, options):
    sea[: 3 * HOURS : 3].drop(columns="hmax").to_csv("model.csv", index=False)
    sea[: HOURS // 2].drop(columns="hmax").to_csv("buoy.csv", index=False)
    ran = cli(f"design model.csv --measured buoy.csv --populations 1 {options} --out levels.csv")
    assert ran.status == 1 and ran.err.count("error:") == 1 and not (tmp_path / "levels.csv").exists()


@pytest.mark.parametrize("by", ["judgement", "campaign"])
def test_a_correction_that_has_no_periods_to_go_by_keeps_the_steepness(sea, own, by):
    """Hs is a quarter low, and the periods are low by the root of that."""
    low = sea[::3].drop(columns="hmax").assign(hm0=0.75 * sea["hm0"], tm02=0.75**0.5 * sea["tm02"])
    options = {"hs_bias": -0.25} if by == "judgement" else {"measured": sea[: 4 * HOURS : 3][["time", "hm0"]]}
    levels = quick_study(low, **options)
    for column in ("tm02", "tp", "period"):
        assert levels[column].to_numpy() == pytest.approx(own[column], rel=0.015)


def test_a_hindcasts_own_tp_keeps_its_steepness_where_the_campaign_has_only_tm02(sea):
    true = sea[: 8 * HOURS].assign(tp=1.47 * sea["tm02"])
    low = true[::3][["time"]].assign(hm0=0.75 * true["hm0"], tp=0.75**0.5 * true["tp"])
    levels = quick_study(low, measured=true[: 3 * HOURS : 3][["time", "hm0", "tm02"]])
    assert levels["tp"][0] == pytest.approx(quick_study(true[::3])["tp"][0], rel=0.02)
