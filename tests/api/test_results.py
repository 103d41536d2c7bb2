"""Results are objects: the same in Python and in JSON, with their provenance, and at home in a notebook."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import calib
from tests.simulated.truth import StormClimate, relation_table

QUICK = {"populations": 1, "storms_per_year": 5}


def checksums(*names):
    return [{"name": name, "sha256": hashlib.sha256(Path(name).read_bytes()).hexdigest()} for name in names]


@pytest.fixture(scope="module")
def series():
    return StormClimate(-0.1).series(4, 0)[::3].drop(columns="hmax")


def test_the_json_of_design_is_the_basis_with_every_inputs_checksum(cli, series, fitted):
    series.assign(epsilon=0.6).to_csv("a.csv", index=False)
    fitted.save("site.nc")
    line = "design a.csv --model site.nc --populations 1 --storms-per-year 5 --seed 3 --json"
    printed = cli(line).json
    basis = calib.design_basis("a.csv", "site.nc", seed=3, **QUICK)
    assert basis.to_dict() == {key: printed[key] for key in basis.to_dict()}
    assert [(each.code, each.figures) for each in basis.messages] == [
        (each["code"], each["figures"]) for each in printed["messages"]
    ]
    expected = {"version": calib.__version__, "seed": 3, "inputs": checksums("a.csv", "site.nc")}
    assert printed["provenance"] == {"command": f"calib {line}", **expected}
    call = "calib.design_basis(states, model='site.nc', return_periods=[1, 10, 100], seed=3, populations=1, "
    assert vars(basis.provenance) == {"command": f"{call}storms_per_year=5)", **expected}


def test_the_json_of_compare_is_the_comparison(cli):
    relation_table(300).to_csv("a.csv", index=False)
    printed = cli("compare a.csv --only --model rayleigh --model feng --json").json
    found = calib.comparison("a.csv", ["rayleigh", "feng"], only=True)
    assert found.to_dict() == {key: printed[key] for key in found.to_dict()}
    assert found.provenance.inputs == printed["provenance"]["inputs"] == checksums("a.csv")
    assert float(found.draws["feng"]["a"].mean()) == pytest.approx(found.fits["feng"].coefficients()["mean"]["a"])


def test_a_table_read_earlier_brings_its_warnings(series):
    states = calib.read(series.rename(columns={"tm02": "mean period"}))
    assert "mean_period_assumed" in [each.code for each in calib.design_basis(states, "rayleigh", **QUICK).messages]


def test_a_losers_warning_has_no_reach_unless_the_user_named_it():
    states = calib.read(relation_table(300))
    losing = calib.fit(
        relation_table(300, a=1.2, seed=5).rename(columns={"tm02": "mean period"}), "baseline", draws=200
    )
    found = calib.comparison(states, ["feng", losing], only=True)
    [named] = [each for each in found.messages if each.code == "mean_period_assumed"]
    [unused] = [each for each in found.warnings_with([]) if each.code == "mean_period_assumed"]
    assert named.reach > 0 == unused.reach


def shown(result):
    return " ".join(re.sub("<[^>]*>", " ", result._repr_html_()).split())


def test_a_basis_shows_its_answer_its_table_and_its_warnings(series):
    basis = calib.design_basis(series, "forristall", **QUICK)
    last = basis.longest
    assert f"{last['hmax']:.1f} ({last['lower']:.1f}–{last['upper']:.1f})" in shown(basis)
    assert "extrapolates far past" in shown(basis) and f"{last['hmax']:.1f} m" in repr(basis)
    figure = basis.plot()
    assert len(figure.axes) == 4 and figure._repr_png_().startswith(b"\x89PNG")
    assert np.interp(100, *figure.axes[0].lines[0].get_xydata().T) == pytest.approx(last["hmax"], rel=0.01)


def test_a_comparison_shows_its_recommendation_and_keeps_the_users_text_as_text(tmp_path, states):
    relation = tmp_path / "mine.toml"
    relation.write_text('name = "<b>mine"\nformula = "sqrt(log(N))/a"\n[coefficients]\na = 1.5\n')
    found = calib.comparison(states[:300], ["rayleigh", relation], only=True)
    assert "<b>mine" not in found._repr_html_() + found.fits["<b>mine"]._repr_html_()
    assert "use &lt;b&gt;mine" in shown(found) and len(found.plot().axes) >= 3


def test_a_calibration_shows_its_coefficients_and_draws_its_ratio(fitted):
    assert f"a {fitted.coefficients()['mean']['a']:.4f}" in shown(fitted) and "4,000 records" in repr(fitted)
    ax = Figure().subplots()
    assert fitted.plot(ax) is ax.figure
    hs, ratio = ax.lines[0].get_xydata()[15]
    truth = np.log(1800 / (4 * hs**0.5)) ** 0.5 / 1.5 - 0.08 / np.mean(fitted.ranges["epsilon"])
    assert ratio == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize("name", ["crests-v2", "hou-v2", "stack-v1", "pooled-v1", "flexible-v1"])
def test_every_other_fit_shows_itself_too(name):
    fit = calib.load(Path(__file__).parents[1] / "samples" / f"simulated-{name}.nc")
    assert f"{fit.n:,} records" in shown(fit)
    ratios = fit.plot().axes[0].lines[0].get_ydata()
    assert np.all((ratios > 0.8) & (ratios < 2))


def test_a_prediction_shows_its_heights_and_draws_their_chances(states):
    one = calib.predict("rayleigh", hs=10, tm02=7.5, duration="30min")
    assert "largest wave 17.32" in shown(one) and "highest crest" in shown(one)
    height, chance = one.plot().axes[0].lines[0].get_xydata()[100]
    assert chance == pytest.approx(1 - (1 - np.exp(-2 * (height / 10) ** 2)) ** 240, rel=1e-3)
    rows = calib.predict("rayleigh", states[:50])
    assert f"{states['hs'][:50].max():.2f} {rows.mean()[states['hs'][:50].idxmax()]:.2f}" in shown(rows)
    assert rows.plot().axes[0].lines[0].get_ydata() == pytest.approx(rows.mean().to_numpy())
    assert "a storm" in shown(calib.predict("rayleigh", states[:50], storm=True, duration="1h").crest)
