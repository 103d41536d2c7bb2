"""What a file declares of a column beats what its name suggests, and what is not used is named."""

import numpy as np
import pandas as pd
import pytest

import calib
from tests.io.files import TIMES, read, series, table, written

MOMENT = "sea_surface_wave_mean_period_from_variance_spectral_density_{}_frequency_moment"


def test_a_standard_name_beats_the_name():
    found = read(series(swh=4.0, mwp=(7.0, {"standard_name": MOMENT.format("second")})))
    assert found["tm02"] == [7] * 4 and "te" not in found.states


def test_the_name_chooses_within_what_the_standard_name_allows():
    vague = {"standard_name": "sea_surface_wave_significant_height"}
    found = read(series(VAVH=(1.9, vague), VHM0=(2.0, vague), tz=6.0))
    assert (found["h13"][0], found["hs"][0]) == (1.9, 2.0)


def test_wavewatch_periods_are_the_whole_seas_whatever_they_declare():
    declared = {"standard_name": MOMENT.format("second").replace("_wave_", "_wind_wave_")}
    assert read(series(hs=2.0, t02=(6.0, declared)))["tm02"] == [6] * 4
    assert read(series(hs=2.0, tz=7.0, tm02=(3.0, declared)))["tm02"] == [7] * 4


@pytest.mark.parametrize(
    "source",
    [
        series(hs=2.0, tz=6.0, dir=(90.0, {"standard_name": "wind_from_direction"})),
        series(hs=2.0, tz=6.0, dir=(90.0, {"long_name": "Wind direction at 10 m"})),
        table(**{"Wind speed": 8, "Direction": 90}),
        table(**{"Direction (wind)": 90}),
    ],
)
def test_a_wind_direction_is_no_wave_direction(source):
    assert "direction" not in read(source).states


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("sea_surface_wave_to_direction", 270),
        ("Direction (going to)", 270),
        ("Wave direction (degrees towards)", 270),
        ("Direction (deg relative to true north)", 90),
        ("sea_surface_wave_from_direction", 90),
    ],
)
def test_directions_to_and_from(header, expected):
    assert read(table(**{header: 90.0}))["direction"] == [expected] * 4


@pytest.mark.parametrize(
    "source",
    [
        table(hs=None, tm02=None, swh=2.0, tp=[0.5, 2.0, 1.0, 3.0], pp1d=9.0),
        table(tm02=None, tp=[0.0, 0.0002, 0.001, 0.0], peak_period=9.0),
        series(hs=2.0, tp=(1.5, {"units": "mm"}), fp=(1 / 9, {"units": "s-1"})),
        series(hs=2.0, tp=(1.5, {"long_name": "Total precipitation"}), dpd=9.0),
    ],
)
def test_rain_is_no_peak_period(source):
    found = read(source)
    assert found["tp"] == pytest.approx([9] * 4) and "'tp'" in found.notes


def test_a_data_mode_is_no_length_in_decimetres():
    assert read(series(VHM0=2.0, VHM0_DM=np.array([b"R"]), VTZA=6.0, VTZA_DM=np.array([b"R"])))["hs"] == [2] * 4
    assert read(table(hs=None, hs_dm=20))["hs"] == [2] * 4


@pytest.mark.parametrize("header", ["", "Unnamed: 0", "Logged at"])
def test_times_under_no_known_name(header, tmp_path):
    found = read(written(tmp_path, "a.csv", table().rename(columns={"time": header})))
    assert found["time"] == TIMES.tolist() and "holds dates" in found.notes


def test_unused_columns_are_named_with_the_likeliest_first():
    others = {f"pressure{at}": 1000 for at in range(30)}
    notes = read(table(**others, Hbig=3.1, wave_total=200, **{"Top (m)": 2})).notes
    assert "Columns not used: 'Hbig', 'wave_total', 'Top (m)', 'pressure0'" in notes and "21 more" in notes


@pytest.mark.parametrize(
    ("columns", "hm0", "h13"), [({"hs": 2.0, "h_onethird": 1.9}, 2, 1.9), ({"hs": 1.9, "Hm0": 2.0}, 2, 1.9)]
)
def test_a_plain_hs_beside_a_named_one_is_the_other(columns, hm0, h13):
    found = read(table(**columns))
    assert (found["hs"][0], found["hm0"][0], found["h13"][0]) == (hm0, hm0, h13)


def test_h13_never_fills_a_gap_in_hm0():
    found = read(table(hs=1.9, hm0=[2, 2, np.nan, 2]))
    assert np.isnan(found["hs"][2]) and "1 rows have H1/3 but no Hm0" in found.warnings


def test_a_column_that_changes_its_name_is_one_column_with_its_own_flags():
    early = [3.0, 3.1, np.nan, np.nan]
    late = [np.nan, np.nan, 3.2, 3.3]
    found = read(table(VZMX=early, VZMX_QC=[1, 1, 9, 9], VCMX=late, VCMX_QC=[9, 9, 4, 1]), good_flags=(1,))
    assert found["hmax"] == [3.0, 3.1, 3.2, 3.3] and found["qc"] == ["ok", "ok", "flagged hmax", "ok"]
    assert "2 rows lack hmax, and took it from 'VCMX'" in found.notes


def test_a_column_for_each_site():
    wide = table(hs=None, tm02=None, Hs_north=2.0, Hs_south_pier=3.0, Tz_north=6.0, Tz_south_pier=7.0)
    found = read(wide).states.groupby("site")[["hs", "tm02"]].mean()
    assert found.T.to_dict("list") == {"north": [2, 6], "south_pier": [3, 7]}
    with pytest.raises(calib.CalibError, match="could each be hs"):
        calib.read(wide.assign(hmax=4.0))


def test_hs_alone_opens_but_a_likely_period_is_asked_for():
    assert read(table(tm02=None))["qc"] == ["missing period"] * 4
    with pytest.raises(calib.CalibError, match=r"columns=dict.tm02=NAME"):
        calib.read(table(tm02=None, **{"Ts (s)": 7}))


@pytest.mark.parametrize("ending", ["csv", "parquet", "nc"])
def test_storm_types_and_the_instrument_are_read_and_written(ending, tmp_path):
    found = read(table(kind=["typhoon", None, "=cold", ""]), columns={"storm_type": "kind"}, instrument="fixed")
    calib.write_table(found.states, tmp_path / f"a.{ending}")
    for each in (found, read(tmp_path / f"a.{ending}")):
        assert each["storm_type"] == ["typhoon", "", "=cold", ""] and each.conventions.instrument == "fixed"


def test_a_zone_in_the_title(tmp_path):
    body = table(time=TIMES + pd.Timedelta(hours=10)).to_csv(index=False)
    assert read(written(tmp_path, "a.csv", f"Made 2021 UTC\nTime zone: AEST\n{body}"))["time"] == TIMES.tolist()


@pytest.mark.parametrize("written_as", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_dates_that_a_spreadsheet_half_converted(written_as, tmp_path):
    days = pd.date_range("2020-03-01", "2020-04-28")
    turned = [day.replace(month=day.day, day=day.month) if day.day <= 12 else day.strftime(written_as) for day in days]
    sound = [day if day.day <= 12 else day.strftime(written_as) for day in days]
    for cells, warned in ((turned, True), (sound, False)):
        pd.DataFrame({"time": cells, "hs": np.arange(59) / 20 + 1, "tz": 7}).to_excel(tmp_path / "a.xlsx", index=False)
        found = read(tmp_path / "a.xlsx")
        assert found["time"] == days.tolist() and found.states["hs"].is_monotonic_increasing
        assert ("turned back" in found.warnings) == warned


def test_a_tp_in_seconds_is_a_period_even_beside_ecmwfs_names():
    assert read(series(swh=2.0, mp2=6.0, tp=(9.0, {"units": "s"})))["tp"] == [9] * 4
    assert read(table(hs=None, swh=2.0, mp2=6.0, **{"tp (s)": 9.0}))["tp"] == [9] * 4


def test_wind_waves_and_swell_together_are_the_whole_sea():
    declared = {"standard_name": "significant_height_of_combined_wind_waves_and_swell"}
    assert read(series(swh=(2.0, declared), tz=6.0))["hs"] == [2] * 4


@pytest.mark.parametrize(
    ("about", "estimated"),
    [
        ({"comment": "Estimated as 1.86 times Hs"}, True),
        ({"long_name": "maximum wave height (calculated from Hm0)"}, True),
        ({"long_name": "maximum wave height (est.)"}, True),
        ({"comment": "Estimated from the zero crossings of the heave record"}, False),
        ({"comment": "Values over 3 times Hs were checked by eye"}, False),
    ],
)
def test_a_remark_that_hmax_comes_from_a_formula(about, estimated):
    found = read(series(hs=2.0, tm02=6.0, hmax=(3.7, about)))
    assert found["hmax_estimate" if estimated else "hmax"] == [3.7] * 4


def test_a_comment_that_a_direction_is_towards():
    about = {"long_name": "wave direction", "comment": "oceanographic convention"}
    assert read(series(hs=2.0, tm02=6.0, dir=(90.0, about)))["direction"] == [270] * 4
    assert read(table(wave_to_direction=90))["direction"] == [270] * 4


def test_a_winds_direction_at_a_height_is_not_the_waves():
    about = {"long_name": "wind direction at 10 m height"}
    assert "direction" not in read(series(hs=2.0, tm02=6.0, dir=(90.0, about))).states


@pytest.mark.parametrize(
    ("name", "described", "quantity"),
    [("tm", "mean period (first moment)", "tm01"), ("tm", "Tm-1,0", "te"), ("mwp", "zero-crossing period", "tm02")],
)
def test_a_description_says_which_mean_period(name, described, quantity):
    assert read(series(hs=2.0, **{name: (7.0, {"long_name": described})}))[quantity] == [7] * 4


@pytest.mark.parametrize("whole", ["wind and swell waves", "sea+swell"])
def test_a_height_described_as_the_swells_is_not_the_total(whole):
    swell = (1.0, {"long_name": "significant height of swell"})
    total = (2.0, {"long_name": f"significant height of {whole}"})
    assert read(series(hm0=swell, hs=total, tm02=6.0))["hs"] == [2] * 4


def test_a_title_gives_the_depth_and_the_record_length(tmp_path):
    title = "# Sensor depth: 3 m\n# Water depth: 100 ft\n# Record length = 20 min\n"
    path = written(tmp_path, "a.csv", title + table().to_csv(index=False))
    assert read(path)["depth"] == pytest.approx([30.48] * 4) and read(path).conventions.record_length == 1200
    assert read(path, depth=12)["depth"] == [12] * 4


def test_a_change_of_sensor_is_a_deployment_but_a_count_of_rows_is_not():
    assert read(table(sensor_type=list("aabb")))["deployment"] == list("aabb")
    assert "deployment" not in read(table(serial_number=[1, 2, 3, 4])).states
