"""A fit's warnings are saved with it, and come back once at each use."""

import json
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from calib.support.messages import collect
from tests.known import plain_table
from tests.simulated.truth import StormClimate, relation_table

SAMPLES = Path(__file__).parents[1] / "samples"
WITHHELD = "Hmax is missing in 100% of the highest 1 %"
UNCLEAR = "does not say which mean period"


def filtered_archive(seed=0):
    """Its period's name is unclear, which the reading sees, and its storms lack Hmax, which the fit sees."""
    table = relation_table(1200, seed).drop(columns="epsilon").rename(columns={"tm02": "mean period"})
    return table.assign(hmax=table["hmax"].where(table["hm0"] < table["hm0"].quantile(0.98)))


def times_said(part, texts):
    return sum(part in text for text in texts)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("doubts") / "site.nc"
    calib.fit(calib.read(filtered_archive()), "baseline", draws=200).save(path)
    return path


def on_grid(model):
    pytest.importorskip("dask")
    fields = {"hs": 3.0, "tm02": 7.0}
    grid = xr.Dataset({name: (("time", "lat", "lon"), np.full((2, 2, 2), each)) for name, each in fields.items()})
    return calib.predict_grid(model, grid)


USES = {
    "a sea state": lambda model: calib.predict(model, hs=3, tm02=7),
    "a table": lambda model: calib.predict(model, plain_table(60)).summary(),
    "a grid": on_grid,
    "validate": lambda model: calib.validate(plain_table(60), model),
    "compare": lambda model: calib.compare(plain_table(60), [model], only=True),
    "a prior": lambda model: calib.fit(plain_table(60), prior=model, draws=100),
    "design": lambda model: calib.design_wave(StormClimate(-0.1).series(4, 0)[::3], model),
}


@pytest.mark.parametrize("use", USES)
def test_each_use_repeats_each_doubt_once(use, saved):
    with pytest.warns(calib.CalibWarning) as heard:
        USES[use](saved)
    texts = [str(each.message) for each in heard if str(each.message).startswith("From the fit of baseline: ")]
    assert (times_said(WITHHELD, texts), times_said(UNCLEAR, texts)) == (1, 1)


def test_the_report_has_them_even_with_no_design_wave(saved, tmp_path):
    calib.write_report(plain_table(30).drop(columns="hmax"), tmp_path / "a.html", model=saved)
    assert (tmp_path / "a.html").read_text("utf-8").count(WITHHELD) == 1


def test_the_command_line_saves_doubts_but_not_passing_mishaps(cli):
    filtered_archive().to_csv("a.csv", index=False)
    Path("b.csv").write_text("nothing to read\n")
    assert "Left out a file" in cli("fit a.csv b.csv --model baseline --draws 100 --out a.nc").err
    said = cli("predict --model a.nc --hs 3 --tm02 7 --json").json["warnings"]
    assert (len(said), times_said(WITHHELD, said), times_said(UNCLEAR, said)) == (2, 1, 1)


def test_a_stack_keeps_those_of_its_data(cli):
    filtered_archive().to_csv("a.csv", index=False)
    cli("compare a.csv --only --model forristall --model rayleigh --stack a.nc")
    doubts = calib.load("a.nc").doubts
    assert (times_said(WITHHELD, doubts), times_said(UNCLEAR, doubts)) == (1, 1)


def test_a_stack_keeps_those_of_a_saved_member(saved, cli):
    plain_table(60).to_csv("a.csv", index=False)
    cli("compare a.csv --only --stack a.nc --model", saved)
    assert calib.load("a.nc").doubts == calib.load(saved).doubts


def test_a_pool_says_which_site_is_in_doubt():
    pooled = calib.fit({"north": filtered_archive(), "south": plain_table(100, year=2001)}, "baseline", draws=100)
    assert times_said(f"north: {WITHHELD}", pooled.doubts) == times_said(UNCLEAR, pooled.doubts) == 1


def test_updates_inherit_them_without_piling_up(saved):
    once = calib.fit(plain_table(60, 1), prior=saved, draws=100)
    twice = calib.fit(plain_table(60, 2), prior=once, draws=100)
    assert times_said(f"In its prior: {WITHHELD}", twice.doubts) == times_said(WITHHELD, twice.doubts) == 1


def test_a_step_between_years_is_kept():
    years = [plain_table(400, at, mean=1.6 if at < 2 else 1.8, year=2001 + at) for at in range(4)]
    assert times_said("steps at the start of 2003", calib.fit(pd.concat(years), "baseline", draws=100).doubts) == 1


def test_a_sound_fit_has_none(fitted):
    assert fitted.doubts == ()


def test_a_failed_sampler_is_known_even_from_version_1(tmp_path):
    path = shutil.copy(SAMPLES / "simulated-relation-v1.nc", tmp_path / "a.nc")
    with netCDF4.Dataset(path, "a") as root:
        description = json.loads(root.calib)
        description["diagnostics"]["passed"] = False
        root.calib = json.dumps(description)
    with pytest.warns(calib.CalibWarning, match="sampler failed its check"):
        calib.predict(path, hs=3, tm02=7, epsilon=0.6)


def test_the_version_2_sample_tells_of_its_filtered_and_simulated_data():
    with collect() as said:
        calib.predict(SAMPLES / "simulated-doubts-v2.nc", hs=3, tm02=7)
    assert [times_said(part, said.warnings) for part in ("SIMULATED", WITHHELD, UNCLEAR)] == [1, 1, 1]


def test_hous_law_keeps_them_too(tmp_path):
    calib.fit(filtered_archive().assign(peakedness=2.0), "hou", draws=100).save(tmp_path / "a.nc")
    assert times_said(WITHHELD, calib.load(tmp_path / "a.nc").doubts) == 1
