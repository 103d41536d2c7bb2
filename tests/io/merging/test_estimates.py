"""An estimate never enters a fit or a score, and its rows still serve as sea states. The data are SIMULATED."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.states.screening import screen, usable
from tests.io.files import read, series, table, written
from tests.release.surface import SAMPLES
from tests.simulated.truth import StormClimate, relation_table


def test_a_measured_hmax_is_taken_before_an_estimate():
    declared = {"standard_name": "sea_surface_wave_maximum_height"}
    found = read(series(VHM0=4.0, VTZA=7.0, VEMH=(7.44, declared), VCMX=(6.5, declared)))
    assert (found["hmax"][0], found["hmax_estimate"][0]) == (6.5, 7.44)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (table(VEMH=3.7), {}),
        (table(VEMH=3.7), {"columns": {"hmax": "VEMH"}}),
        (table(**{"Hmax (estimated)": 3.7}), {}),
        (series(hs=2.0, tz=6.0, hmax=(3.7, {"long_name": "expected maximum wave height"})), {}),
        (series({"source": "MFWAM wave model"}, VHM0=2.0, VTM02=6.0, VCMX=3.7), {}),
        (series({"WAVEWATCH_III_version_number": "6.07"}, hs=2.0, t02=6.0, hmax=3.7), {}),
        (table(hs=None, tm02=None, swh=2.0, mp2=6.0, hmax=3.7), {}),
    ],
)
def test_an_estimate_is_no_observation(source, options):
    found = read(source, **options)
    assert "hmax" not in found.states and found["hmax_estimate"] == [3.7] * 4 and all(found.ok)
    with pytest.raises(calib.CalibError, match="estimate"):
        calib.fit(found.states)


def test_a_buoy_that_mentions_a_hindcast_is_still_measured():
    found = read(series({"title": "Buoy data to check a hindcast"}, hs=2.0, tz=6.0, hmax=3.7))
    assert found["hmax"] == [3.7] * 4 and not found.conventions.hindcast


@pytest.mark.parametrize("in_two_files", [False, True])
def test_a_year_of_formula_is_left_out_of_the_fit(in_two_files, tmp_path):
    rows = relation_table(1500, years=3)
    year = rows["time"].dt.year.rank(method="dense") == 2
    rows.loc[year, "hmax"] = (1.86 * rows["hm0"]).round(2)
    written(tmp_path, "all.csv", rows[~year] if in_two_files else rows)
    if in_two_files:
        written(tmp_path, "formula.csv", rows[year])
    found = read(tmp_path)
    assert found.states["hmax"][year].isna().all() and found.states["hmax"][~year].notna().mean() > 0.98
    assert ("formula.csv" if in_two_files else "all.csv") in found.warnings
    assert screen(found.states).left_out["estimated hmax"] >= year.sum()
    assert usable(found.states, observed=False)[0][year].all()


def test_a_short_file_of_formula_among_measured_ones(tmp_path):
    rows = relation_table(900)
    short = rows.iloc[::30]
    written(tmp_path, "measured.csv", rows.drop(short.index))
    written(tmp_path, "short.csv", short.assign(hmax=1.7 * short["hm0"]))
    assert np.flatnonzero(read(tmp_path).states["hmax"].isna()).tolist() == short.index.tolist()


def test_a_models_file_needs_no_hindcast_option(tmp_path):
    model = table(hs=None, tm02=None, swh=5.0, mp2=8.0)
    plain = read(table(hs=5.0, tm02=8.0)).states
    calib.write_table(calib.read(model), tmp_path / "model.csv")

    def upper(states, **options):
        return calib.predict("forristall", states, **options).quantile(0.99).to_numpy()

    assert (upper(plain, hindcast=True) > 1.005 * upper(plain)).all()
    for states in (calib.read(model), calib.read(tmp_path / "model.csv")):
        assert upper(states) == pytest.approx(upper(plain, hindcast=True))
        assert upper(states, hindcast=True) == pytest.approx(upper(plain, hindcast=True))


def test_a_stack_adds_a_hindcasts_scatter_once():
    stack = calib.load(SAMPLES / "simulated-stack-v1.nc")
    widths = {"epsilon": 0.6, "nu": 0.4, "qp": 2.5}
    model = calib.read(table(hs=None, tm02=None, swh=5.0, mp2=8.0, **widths))
    plain = calib.read(table(hs=5.0, tm02=8.0, **widths))
    once = stack.predict(plain, hindcast=True).quantile(0.99)
    assert stack.predict(model).quantile(0.99).tolist() == pytest.approx(once.tolist())


def test_a_hindcasts_scatter_can_be_turned_off(cli, tmp_path):
    path = written(tmp_path, "model.csv", table(hs=None, tm02=None, swh=5.0, mp2=9.0, hmax=9.0))
    row = cli(f"predict {path} --model rayleigh --duration 30min --no-hindcast --json").json["rows"][0]
    rayleigh_median = 5 * np.sqrt(-np.log(1 - 0.5 ** (9 / 1800)) / 2)
    assert row["hmax_q50"] == pytest.approx(rayleigh_median, rel=1e-4)
    assert "hmax" not in row


@pytest.mark.slow
def test_no_hindcast_holds_for_a_design_wave(cli):
    seas = StormClimate(-0.1).series(4, 0)[::3][["time", "hm0", "tm02"]]
    seas.to_csv("buoy.csv", index=False)
    seas.rename(columns={"hm0": "swh", "tm02": "mp2"}).to_csv("model.csv", index=False)

    def wave(words):
        return cli(f"design {words} --model rayleigh --return-periods 10 --json").json["return_levels"][0]["hmax"]

    assert wave("model.csv --no-hindcast") == pytest.approx(wave("buoy.csv"))
    assert wave("model.csv") == pytest.approx(wave("buoy.csv --hindcast"))


def test_a_model_and_a_buoy_at_the_same_times_are_not_mixed(tmp_path):
    written(tmp_path, "a.csv", table(hs=None, tm02=None, swh=2.1, mp2=6.0))
    written(tmp_path, "b.csv", table(hs=None, hm0=2.0, hmax=3.0))
    assert read(tmp_path).states.groupby("site")["hs"].mean().to_dict() == {"measured": 2.0, "model": 2.1}
    assert read(tmp_path, only_site="model").conventions.hindcast
    assert not read(tmp_path, only_site="measured").conventions.hindcast


def test_a_models_hm0_is_never_taken_for_a_buoys_h13(tmp_path):
    written(tmp_path, "a.csv", table(hs=None, tm02=None, swh=2.1, mp2=6.0))
    written(tmp_path, "b.csv", table(hs=None, h13=2.0, hmax=3.0))
    both = read(tmp_path)
    model = both.states.query("site == 'model'")
    assert model["hs"].isna().all() and model["hm0"].tolist() == [2.1] * 4 and "`only_site`" in both.warnings
    assert both.conventions.hs_definition == "h13" and not both.failed_files
    alone = read(tmp_path, only_site="model")
    assert alone["hs"] == [2.1] * 4 and alone.conventions.hs_definition == "hm0"


def test_a_table_of_our_own_is_not_completed_again(tmp_path):
    rows = table(tm02=[6, np.nan, 6, 6], tp=9.0, record_length=1200, qc=["ok", "missing period", "spike", "ok"])
    ours = rows.assign(hs_definition="h13", conventions='{"crossing":"down"}')
    found = read(written(tmp_path, "a.csv", ours))
    pd.testing.assert_frame_equal(found.states[rows.columns], rows, check_dtype=False)
    assert read(rows.drop(columns="qc")).ok == [True] * 4


def test_a_user_can_vouch_for_a_column_that_only_sounds_estimated(tmp_path):
    source = series(hs=2.0, tz=6.0, top=(3.7, {"long_name": "highest wave, estimated by counting crossings"}))
    layout = written(tmp_path, "mine.toml", 'hindcast = false\n[columns]\nhmax = "top"')
    assert read(source, layout=layout)["hmax"] == [3.7] * 4
