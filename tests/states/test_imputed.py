import numpy as np
import pandas as pd
import pytest
import xarray as xr

import calib
from calib.spectral.shapes import peakedness_for
from tests.simulated.truth import StormClimate, relation_table

SEA = {"hs": 1, "tm02": 10, "tp": 12.9, "duration": 10_000}
# Wide enough to hold the whole of JONSWAP, for which r = 0.752 and ρ = −0.732.
WHOLE = (0.02, 2.0)


@pytest.fixture(scope="module")
def with_tp():
    table = relation_table(200).drop(columns="epsilon")
    return calib.read(table.assign(tp=1.3 * table["tm02"]))


@pytest.mark.parametrize(("law", "mean"), [("tayfun", 1.8140), ("naess", 1.794)])
def test_one_sea_state_takes_jonswaps_value_and_says_so(law, mean, caplog):
    assert calib.predict(law, band=WHOLE, **SEA).mean() == pytest.approx(mean, abs=1e-3)
    assert f"Parametric, not measured, for {law}" in caplog.text


def test_a_measured_value_is_kept(caplog):
    assert calib.predict("naess", rho=-1, **SEA).mean() == pytest.approx(calib.predict("rayleigh", **SEA).mean())
    assert "arametric" not in caplog.text


def test_no_offer_without_tp_or_to_a_relation(with_tp):
    with pytest.raises(calib.CalibError, match="needs r"):
        calib.predict("tayfun", with_tp.drop(columns="tp"))
    with pytest.raises(calib.CalibError, match=r"Give `r`, or .* `tp`"):
        calib.predict("tayfun", hs=3, tm02=7)
    with pytest.raises(calib.CalibError, match="needs epsilon"):
        calib.predict("wen-epsilon", with_tp)


def test_the_chosen_gamma_is_used():
    """Pierson and Moskowitz's spectrum has ρ = −0.653."""
    table = pd.DataFrame({"hm0": [1.0], "tm02": 10.0, "tp": 14.0})
    at_reading = calib.predict("naess", calib.read(table, gamma=1, band=WHOLE)).summary()
    at_asking = calib.predict("naess", calib.read(table, band=WHOLE), gamma=1).summary()
    assert [at_reading["rho"][0], at_asking["rho"][0]] == pytest.approx([-0.653] * 2, abs=0.003)
    assert calib.conventions_of(at_reading).parametric == ("rho",)


def test_wens_peakedness_follows_godas():
    """Pierson and Moskowitz's spectrum has Qp = 2 and P = 5·exp(−5/4)."""
    assert peakedness_for(np.array([2.0, 1.0])) == pytest.approx(np.array([5, 2.5]) * np.exp(-1.25), rel=0.01)


def test_compare_marks_the_laws_and_feeds_no_other_model(cli, with_tp):
    calib.write_table(with_tp, "a.csv")
    line = "compare a.csv --only --model tayfun --model ochi --model flexible --model wen-epsilon --model euler"
    found = cli(line, "--json", "--stack", "stack.nc").json
    marks = {row["name"]: row["parametric"] for row in found["models"]}
    assert marks == {"tayfun": True, "ochi": True, "flexible": False, "euler": False}
    assert found["models_left_out"]["wen-epsilon"] == "lacks epsilon"
    assert sum(text.startswith("Parametric") for text in found["notes"]) == 1
    assert {"r", "epsilon"}.isdisjoint(calib.load("stack.nc").uses())
    assert "tayfun (parametric)" in cli("compare a.csv --only --model tayfun").out


@pytest.mark.slow
def test_a_design_takes_it_as_if_it_had_been_given():
    series = StormClimate(-0.1).series(3, 0)[::3].drop(columns="hmax")
    imputed = calib.design_wave(calib.read(series.assign(tp=1.3 * series["tm02"]), band=WHOLE), "tayfun", [10])
    given = calib.design_wave(calib.read(series.assign(r=0.752)), "tayfun", [10])
    assert imputed["hmax"][0] == pytest.approx(given["hmax"][0], rel=1e-3)
    assert imputed.attrs["conventions"]["parametric"] == ["r"]


def test_a_grid_takes_it_and_a_slope():
    pytest.importorskip("dask", reason="a grid needs Dask")
    values = {"hm0": 3.0, "tm02": 10.0, "tp": 12.9, "water_depth": 60.0, "slope": 0.05}
    grid = xr.Dataset({name: (("lat", "lon"), np.full((1, 2), value)) for name, value in values.items()})
    fields = calib.predict_grid("tayfun", grid, duration=10_000, band=WHOLE)
    assert fields["hmax_mean"].values == pytest.approx(3 * 1.8140, abs=3e-3)
    assert "r from a parametric" in fields.attrs["comment"]
    # On so steep a bed the law is Rayleigh's, whose median is known.
    steep = calib.predict_grid("battjes-groenendijk", grid, duration=10_000, depth=12)
    assert steep["hmax_q50"].values == pytest.approx(3 * np.sqrt(-np.log(1 - 0.5**0.001) / 2), rel=1e-5)
