"""The highest crest of a sea state, a storm, rows and a grid."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize

import calib
from calib.support.messages import collect
from tests.known import crest_weibull

DEEP = {"hs": 12, "tm01": 11, "tm02": 10.3, "depth": 100}
SHALLOW = {"hs": 6, "tm01": 9, "tm02": 8.4, "depth": 20}


def crest(**sea):
    return calib.predict("forristall", duration="3h", **sea).crest


def median_of(seas, duration):
    """Of the highest crest in sea states of (Hm0, Tm01, Tm02, depth) that follow each other."""

    def log_cdf(level):
        laws = [(hm0, tm02, *crest_weibull(hm0, tm01, depth)) for hm0, tm01, tm02, depth in seas]
        return sum(duration / tm02 * np.log1p(-np.exp(-((level / hm0 / a) ** b))) for hm0, tm02, a, b in laws)

    return optimize.brentq(lambda level: log_cdf(level) - np.log(0.5), 1, 40)


@pytest.mark.parametrize(
    ("law", "deep", "shallow"), [("linear", 11.604, 5.881), ("spread", 12.976, 7.059), ("long-crested", 13.192, 6.832)]
)
def test_check_values(law, deep, shallow):
    assert crest(**DEEP, crest_model=law).mean() == pytest.approx(deep, abs=1e-3)
    assert crest(**SHALLOW, crest_model=law).mean() == pytest.approx(shallow, abs=1e-3)
    assert calib.load(law).predict(**DEEP, duration="3h").summary()["crest_mean"] == pytest.approx(deep, abs=1e-3)


def test_the_command_gives_the_spread_sea_beside_hmax(cli):
    line = "predict --model forristall --hs 12 --tm01 11 --tm02 10.3 --depth 100 --duration 3h"
    found = cli(f"{line} --json").json
    assert found["crest_mean"] == pytest.approx(12.976, abs=1e-3)
    assert found["crest_q50"] == pytest.approx(median_of([DEEP.values()], 10800))
    assert found["crest_q05"] < found["crest_q50"] < found["crest_q95"] < found["hmax_q05"]
    assert (found["crest_model"], found["crest_assumed"]) == ("spread", [])
    assert "11.60" in cli(f"{line} --crest-model linear").out


def test_deep_water_and_a_derived_period_are_said_and_marked(cli):
    found = cli("predict --model forristall --hs 12 --tm02 10.3 --duration 3h --json").json
    assert found["crest_assumed"] == ["tm01", "depth"]
    assert "deep water was assumed" in " ".join(found["notes"]) and "Tm01 was derived" in " ".join(found["notes"])
    # JONSWAP's Tm01 is 0.834 Tp and its Tm02 0.777 Tp.
    assert found["crest_q50"] == pytest.approx(median_of([(12, 10.3 * 0.834 / 0.777, 10.3, None)], 10800), rel=0.004)


def test_the_spectral_width_gives_tm01_exactly():
    found = crest(hs=6, tm02=8, nu=0.75, depth=25).quantile(0.5)
    assert found == pytest.approx(median_of([(6, 10, 8, 25)], 10800))


def test_h13_is_turned_into_hm0():
    assert crest(**DEEP | {"hs": 12 * 0.9434}, hs_definition="h13").mean() == pytest.approx(12.976, abs=1e-3)


@pytest.mark.parametrize(
    ("sea", "words"),
    [({"hs": 9, "tm01": 7.2, "tm02": 7}, "steepness is 0.111"), ({"hs": 3, "tm02": 12, "depth": 7}, "Ursell")],
)
def test_a_sea_outside_the_fitted_range_is_warned_of(sea, words):
    with pytest.warns(calib.CalibWarning, match=f"crest law is outside.*{words}"):
        crest(**sea)
    with collect() as said:
        crest(**SHALLOW)
    assert not [text for text in said.warnings if "crest" in text]


def test_crests_do_not_fall_again_past_the_fitted_ursell_number():
    sea = {"hs": 2, "tm01": 14, "tm02": 13}
    assert crest(**sea, depth=6).mean() >= crest(**sea, depth=10).mean() > crest(**sea, depth=15).mean()


def test_a_storm_and_its_rows():
    seas = [(9, 10, 9.4, 40), (11, 11, 10.3, 40), (10.5, 11.5, 10.6, 40)]
    table = pd.DataFrame(seas, columns=["hm0", "tm01", "tm02", "depth"])
    table["time"] = pd.date_range("2020", periods=3, freq="3h")
    storm = calib.predict("forristall", table, storm=True).summary()
    assert storm["crest_q50"] == pytest.approx(median_of(seas, 10800), rel=1e-4)
    rows = calib.predict("forristall", table, duration="1h").summary(0.8)
    assert rows["crest_q50"].tolist() == pytest.approx([median_of([sea], 3600) for sea in seas])
    assert (rows["crest_upper"] < rows["crest_q95"]).all()


def test_a_grid():
    pytest.importorskip("dask")
    cells = {name: (("lat", "lon"), [[DEEP[name], SHALLOW[name], np.nan]]) for name in DEEP}
    fields = calib.predict_grid("forristall", xr.Dataset(cells), duration="3h", crest_model="long-crested")
    assert fields["crest_mean"].values[0] == pytest.approx([13.192, 6.832, np.nan], abs=1e-3, nan_ok=True)
    assert "crest above still water" in fields["crest_q95"].attrs["long_name"]


@pytest.mark.parametrize(
    ("options", "words"),
    [("--model spread", "Give it as --crest-model"), ("--crest-model rayleigh", "takes linear, spread, long-crested")],
)
def test_crests_and_heights_are_not_taken_for_each_other(cli, options, words):
    ran = cli(f"predict --hs 5 --tm02 8 {options}")
    assert ran.status == 1 and words in " ".join(ran.err.split())
