"""False storms, frozen sensors, ice, changes of unit and the user's rulings, in SIMULATED series."""

import numpy as np
import pytest

import calib
from calib.longterm.options import DesignOptions
from calib.longterm.series import series_of
from calib.support.messages import collect
from tests.simulated import flaws

QUICK = {"populations": 1, "storms_per_year": 5, "return_periods": [100]}


def weather(step=3, years=6, seed=0, **options):
    return flaws.weather(np.random.default_rng(seed), years, step, **options)


def screened(table, **reading):
    """The series, and the text of each message by its code."""
    with collect() as said:
        series = series_of(calib.read(table, **reading), (), DesignOptions())
    return series, {each.code: each.text for each in said}


def with_heights(table, start, heights, keep_period=False):
    changed = table.copy()
    rows = start + np.arange(len(heights))
    changed.loc[rows, "hm0"] = heights
    if not keep_period:
        changed.loc[rows, "tm02"] = 1.5 + 3 * np.sqrt(heights)
    return changed


def usual_row(table):
    """One in the middle of the series, amid seas of the usual height."""
    apart = (table["hm0"] / table["hm0"].median() - 1).abs().rolling(9, center=True).max()
    return int(apart[len(table) // 3 : len(table) // 2].idxmin())


@pytest.mark.parametrize(("step", "rows"), [(1, 1), (1, 4), (1, 60), (3, 2), (6, 1), (24, 1)])
@pytest.mark.parametrize("gap", ["none", "before", "after"])
def test_a_block_of_high_rows_is_left_out_and_named(step, rows, gap):
    clean = weather(step)
    start = usual_row(clean)
    flawed = with_heights(clean, start, clean["hm0"].max() * np.linspace(2.2, 2.1, rows))
    lost = {"none": [], "before": start - np.arange(1, 49), "after": start + rows + np.arange(48)}[gap]
    series, said = screened(flawed.drop(lost))
    assert len(series.hs) == len(clean) - len(lost) - rows
    assert series.hs.max() <= clean["hm0"].max()
    assert f"{clean['time'][start]:%Y-%m-%d %H:%M}" in said["hs_spikes"]


@pytest.mark.parametrize("step", [1, 3, 6])
@pytest.mark.parametrize("offset", [0, 0.25, 0.5])
def test_a_lone_cyclone_that_doubles_every_few_hours_stays(step, offset):
    table = weather(step, scale=0.8)
    hours = step * (np.arange(-30, 31) + offset)
    start = usual_row(table) - 30
    bell = 14 * np.exp(-((hours / 5) ** 2) / 2)
    heights = np.maximum(bell, table["hm0"][start : start + 61])
    series, _ = screened(with_heights(table, start, heights.to_numpy()))
    assert len(series.hs) == len(table)


def test_a_sensor_that_drops_out_or_dies_in_a_storm_does_not_make_it_false():
    table = weather(1)
    peak = table["hm0"].idxmax()
    dropouts = with_heights(with_heights(table, peak - 1, [0.4]), peak + 1, [0.4])
    dead = with_heights(table, peak + 1, [0.02, 0.03, 0.02]).drop(peak - np.arange(3, 80))
    for each in (dropouts, dead):
        assert len(screened(each)[0].hs) == len(each)


def test_a_jump_is_false_if_its_period_stays_behind_and_else_only_doubtful():
    table = weather(1, scatter=0.0)
    peak = table["hm0"].idxmax()
    jumped = [1.75 * table["hm0"][peak]]
    series, said = screened(with_heights(table, peak, jumped, keep_period=True))
    assert series.hs.max() < table["hm0"].max()
    assert "does not go with that height" in said["hs_spikes"]
    series, said = screened(with_heights(table, peak, jumped))
    assert series.hs.max() == jumped[0]
    assert f"{table['time'][peak]:%Y-%m-%d}" in said["storm_doubtful"]


def test_a_storm_whose_rise_and_fall_were_both_unseen_is_doubtful():
    table = weather()
    flawed = with_heights(table, 5000, [13.0, 12.5]).drop([*range(4950, 5000), *range(5002, 5050)])
    series, said = screened(flawed)
    assert series.hs.max() == 13
    assert "neither its rise nor its fall" in said["storm_doubtful"]


@pytest.mark.parametrize("rows", [1, 3, 400])
@pytest.mark.parametrize("columns", [["hm0", "tm02"], ["hm0"]])
def test_nines_are_no_storm_and_no_saturation(rows, columns):
    table = weather(scale=1.0)
    start = usual_row(table)
    table.loc[start : start + rows - 1, "tm02"] = 8.0
    table.loc[start : start + rows - 1, columns] = 9.99
    series, said = screened(table)
    assert series.hs.max() < 9
    assert "too low" not in " ".join(said.values())


@pytest.mark.parametrize(("step", "gaps"), [(3, False), (3, True), (6, False), (24, False)])
def test_many_false_storms_do_not_vouch_for_each_other(step, gaps):
    table = weather(step, years=10, scale=1.0)
    highest = table["hm0"].max()
    is_quiet = table["hm0"].rolling(21, center=True).max() < table["hm0"].quantile(0.88)
    starts = np.flatnonzero(is_quiet & table["hm0"].between(0.9, 1.1))
    starts = starts[np.linspace(0, len(starts) - 1, 6).astype(int)]
    for start in starts:
        table = with_heights(table, start, [(2.3 if step == 24 else 1.8) * highest + start / 1e5])
    lost = (starts[:, None] + np.r_[-7:0, 1:8]).ravel() if gaps else []
    assert screened(table.drop(lost))[0].hs.max() <= highest


def test_a_code_within_storms_is_no_saturation():
    table = weather(scale=1.3)
    peak = table["hm0"].idxmax()
    scattered = table.copy()
    scattered.loc[[*range(0, len(table), 97), peak], ["hm0", "tm02"]] = 8.88
    for flawed in (with_heights(table, peak, [9.99] * 5), scattered):
        series, said = screened(flawed)
        assert series.hs.max() < table["hm0"].max() < 8.88
        assert "too low" not in " ".join(said.values())


def test_any_repeated_level_far_from_the_tide_is_a_code():
    table = weather(1, years=0.1)
    tide = np.sin(np.arange(len(table)) / 1.98)
    tide[[50, 51, 52, 53, 400]] = 8.88
    assert calib.read(table.assign(water_level=tide))["water_level"].isna().sum() == 5


@pytest.mark.parametrize("hs", [1.2 + 0.01 * (np.arange(5844) % 2), np.linspace(1.0, 2.0, 5844)])
def test_a_flickering_sensor_and_a_gap_filled_with_a_line_are_outages(hs):
    assert screened(with_heights(weather(), 5000, hs))[0].observed_years == pytest.approx(4, abs=0.04)


def test_one_deployment_in_feet_between_gaps_is_refused():
    table = weather(scale=0.6)
    table["tm02"] *= 1.7
    table.loc[5000:5240, "hm0"] *= flaws.FEET
    with pytest.raises(calib.CalibError, match="feet"):
        calib.read(table.drop([*range(4920, 5000), *range(5241, 5320)]))


def test_rejected_rows_that_are_no_storm_are_not_said_to_lower_the_answer():
    table = weather(24, years=12)
    start = usual_row(table)
    flawed = with_heights(table, start, 19 + np.sin(np.arange(20)))
    flawed.loc[start : start + 19, "tm02"] = np.nan
    assert "high_seas_dropped" not in screened(flawed)[1]
    between_gaps = flawed.drop([start - 2, start - 1, start + 20, start + 21])
    assert "as a fault would" in screened(between_gaps)[1]["high_seas_dropped"]


@pytest.mark.parametrize("in_a_file_of_its_own", [False, True])
def test_nines_in_the_tide_are_missing(tmp_path, in_a_file_of_its_own):
    table = weather(1, years=0.1)
    tide = 10 + 2 * np.sin(np.arange(len(table)) / 1.98)
    coded = tide.copy()
    coded[100:108] = 9.999
    # The tide does pass through that height.
    coded[300] = 9.999
    table.assign(**({} if in_a_file_of_its_own else {"water_level": coded})).to_csv(tmp_path / "a.csv", index=False)
    if in_a_file_of_its_own:
        table[["time"]].assign(water_level=coded).to_csv(tmp_path / "b.csv", index=False)
    level = calib.read(sorted(tmp_path.glob("*.csv")))["water_level"]
    assert np.flatnonzero(level.isna()).tolist() == list(range(100, 108))


@pytest.mark.parametrize("columns", [["hm0", "tm02"], ["hm0"]])
@pytest.mark.parametrize("hs", [0.01, 1.2, 9.0])
def test_a_frozen_sensor_is_an_outage(columns, hs):
    table = weather()
    table.loc[5000 : 5000 + 2 * 2922 - 1, columns] = [hs, 7.0][: len(columns)]
    series, _ = screened(table)
    assert series.observed_years == pytest.approx(4, abs=0.01)


def test_rounding_and_a_models_floor_are_not_a_frozen_sensor():
    table = weather(1, scale=0.4, scatter=0.0)
    for hs in (table["hm0"].round(1).clip(lower=0.1), table["hm0"].clip(lower=0.3)):
        series, _ = screened(table.assign(hm0=hs, tm02=(1.5 + 3 * hs**0.5).round(1)))
        assert len(series.hs) == len(table)


def test_ice_is_calm_and_a_gap_with_no_ice_is_not(tmp_path):
    iced, calm = flaws.ice(weather(), np.random.default_rng(1))
    waves = [calib.design_wave(each, "forristall", **QUICK)["hmax"].item() for each in (iced, calm)]
    assert waves[0] == pytest.approx(waves[1], rel=0.002)
    assert screened(iced)[0].observed_years == pytest.approx(6, abs=0.01)
    zeros = iced.drop(columns="ice").fillna(0.0)
    (tmp_path / "model.toml").write_text("hindcast = true")
    assert screened(zeros, layout=tmp_path / "model.toml")[0].observed_years == pytest.approx(6, abs=0.01)
    assert screened(zeros)[0].observed_years < 5.6
    assert screened(iced.assign(ice=0.0))[0].observed_years == pytest.approx(6 * iced["hm0"].notna().mean(), abs=0.02)


@pytest.mark.parametrize(
    ("first", "last", "factor", "words"),
    [
        (14_610, 17_531, flaws.FEET, r"3\.\d+ times .* feet"),
        (5000, 5200, flaws.FEET, "feet"),
        (9000, 17_531, 100, "centimetres"),
        (0, 14_000, flaws.FEET, r"0\.[23]\d+ times .* feet"),
    ],
)
@pytest.mark.parametrize("lengthening", [1, 1.7])
def test_a_change_of_unit_is_refused_with_its_date(first, last, factor, words, lengthening):
    """Longer periods are a swell's, which is not too steep even in feet."""
    table = weather(1, years=2) if last < 6000 else weather()
    table["tm02"] *= lengthening
    table.loc[first:last, "hm0"] *= factor
    changes = table["time"][first or last + 1]
    with pytest.raises(calib.CalibError, match=words) as refusal:
        calib.read(table)
    assert f"{changes:%Y-%m-%d %H:%M}" in str(refusal.value)
    ruling = f"{table['time'][first]:%Y-%m-%dT%H:%M}/{table['time'][last]:%Y-%m-%dT%H:%M}"
    assert (calib.read(table, exclude=ruling)["qc"] == "ok").sum() == len(table) - (last - first + 1)


def test_a_monsoon_is_no_change_of_unit():
    table = weather(years=1)
    onset = np.clip((table["time"].dt.day_of_year - 150) / 3, 0, 1) * (table["time"].dt.day_of_year < 260)
    rough = table.assign(hm0=0.5 * table["hm0"] * 3.28**onset, tm02=table["tm02"] * 1.3**onset)
    assert len(calib.read(rough)) == len(table)


def test_other_heights_in_rows_that_are_left_out_anyway_refuse_nothing():
    table = weather()
    table.loc[5000:8000, "hm0"] *= 8
    table.loc[5000:8000, "tm02"] = np.nan
    assert screened(table)[0].observed_years == pytest.approx(6 - 3001 / 2922, abs=0.01)


def test_sound_series_of_many_kinds_lose_nothing():
    for seed in range(12):
        rng = np.random.default_rng(seed)
        step = rng.choice([1, 3, 6])
        # Six hours apart, the smallest simulated cyclones are twice as sharp as any measured one.
        table = flaws.weather(rng, 3, step, rng.uniform(0.4, 2), cyclones=rng.choice([0, 1]) * (step < 6))
        assert len(screened(table)[0].hs) == len(table), seed


@pytest.fixture(scope="module")
def with_cyclone():
    table = weather(years=10, scale=1.0)
    start = usual_row(table) - 10
    bell = 11 * np.exp(-((np.arange(-10, 11) / 3) ** 2) / 2)
    return with_heights(table, start, np.maximum(bell, table["hm0"][start : start + 21].to_numpy()))


def test_the_storm_that_the_answer_hangs_on_is_named_with_the_answer_without_it(with_cyclone):
    basis = calib.design_basis(with_cyclone, "forristall", **QUICK)
    [storm] = basis.hangs_on
    assert storm.time == with_cyclone["time"][with_cyclone["hm0"].idxmax()]
    [text] = [each.text for each in basis.messages if each.code == "hangs_on_storm"]
    assert f"{storm.hmax:.1f} m" in text
    assert f"{storm.time:%Y-%m-%d}" in text

    never_came = calib.design_basis(weather(years=10, scale=1.0), "forristall", **QUICK)
    assert storm.hmax == pytest.approx(never_came.longest["hmax"], rel=0.02)
    excluded = calib.design_basis(calib.read(with_cyclone, exclude=storm.times), "forristall", **QUICK)
    assert storm.hmax == pytest.approx(excluded.longest["hmax"], rel=0.02)


def test_one_storm_among_a_hundred_years_of_them_is_not_named(long_study):
    assert long_study.attrs["hangs_on"] == []


def test_an_excluded_peak_is_not_put_back_as_hidden_by_an_outage(with_cyclone):
    day = f"{with_cyclone['time'][with_cyclone['hm0'].idxmax()]:%Y-%m-%d}"
    assert len(screened(with_cyclone, exclude=day)[0].gaps()) == 0
    assert len(screened(with_cyclone[with_cyclone["time"].dt.strftime("%Y-%m-%d") != day])[0].gaps()) == 1


@pytest.mark.parametrize(
    ("exclude", "rows"),
    [
        ("1990-01-02", 24),
        ("1990-02", 28 * 24),
        ("1990-01-02/1990-01-04", 72),
        ("1990-01-02T03:00Z/1990-01-02 05:00", 3),
        (["1990-01-02T07", "1990-01-09"], 25),
    ],
)
def test_a_ruling_covers_the_whole_of_its_last_day_or_hour(exclude, rows):
    assert (calib.read(weather(1, years=0.2), exclude=exclude)["qc"] != "ok").sum() == rows


@pytest.mark.parametrize("given", ["02/01/1990", "1990-13-01", "1990-01-05/1990-01-02", "yesterday", "1990-01-02/"])
def test_a_ruling_that_is_no_time_is_refused(given):
    with pytest.raises(calib.CalibError, match="`exclude="):
        calib.read(weather(years=0.1), exclude=given)


def test_a_ruling_that_covers_no_row_is_warned_of():
    with pytest.warns(calib.CalibWarning, match="covers no row"):
        calib.read(weather(years=0.1), keep="2020")


@pytest.mark.parametrize("suffix", ["csv", "parquet", "nc"])
def test_rulings_overrule_flags_and_rules_and_stay_with_a_written_table(tmp_path, suffix):
    table = with_heights(weather(years=2), 800, [14.0, 14.2]).assign(flag=1)
    table.loc[[900, 1000], "flag"] = 4
    days = table["time"].dt.strftime("%Y-%m-%d")
    states = calib.read(table, good_flags=[1], exclude="1990-06", keep=[days[800], days[900], "1990-06-10"])
    calib.write_table(states, tmp_path / f"ruled.{suffix}")
    series, _ = screened(tmp_path / f"ruled.{suffix}")
    assert series.hs.max() == pytest.approx(14.2)
    assert series.screening.left_out.pop("excluded by you") == 29 * 8
    assert sum(series.screening.left_out.values()) == 1
    assert [(each.verdict, each.rows) for each in series.screening.rulings].count(("keep", 8)) == 3


@pytest.mark.slow
def test_the_report_lists_the_rulings_and_what_was_left_out(with_cyclone, cli):
    with_heights(with_cyclone, 2000, [17.0, 17.2]).to_csv("a.csv", index=False)
    cli("report", "a.csv", "--exclude", "1993-06-01/1993-06-03", "--model", "forristall", "--out", "a.html")
    with open("a.html", encoding="utf-8") as stream:
        page = stream.read()
    assert "Your rulings" in page
    assert "1993-06-01/1993-06-03" in page
    assert f"{with_cyclone['time'][2001]:%Y-%m-%d %H:%M}" in page


def test_a_far_campaign_is_warned_of_with_the_distance():
    from calib.longterm.pairing import pairs_of

    table = weather(years=0.3)
    hindcast = calib.read(table, position=(55, 3))
    for latitude, expected in ((55.2, []), (58, [pytest.approx(3 * 111.2, abs=0.5)])):
        with collect() as said:
            pairs_of(hindcast, calib.read(table.assign(latitude=latitude, longitude=3.0)))
        assert [each.figures["km"] for each in said if each.code == "campaign_far"] == expected
