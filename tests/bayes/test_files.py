from dataclasses import fields, is_dataclass
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import calib
from calib.bayes import catalogue
from tests.known import plain_table
from tests.simulated.truth import relation_table

SAMPLES = Path(__file__).parents[1] / "samples"
SEA = {"hs": 3, "tm02": 7, "epsilon": 0.6}
# The samples were fitted to simulated rows with a = 1.5 and b = −0.08.
TRUE_MEAN = 3 * (np.log(1800 / 7) ** 0.5 / 1.5 - 0.08 / 0.6)


@pytest.mark.parametrize("kind", ["relation", "flexible", "pooled", "stack"])
def test_version_1_files_open_whole_without_the_catalogue(kind, monkeypatch, tmp_path):
    monkeypatch.setattr(catalogue, "FOLDER", tmp_path)
    model = calib.load(SAMPLES / f"simulated-{kind}-v1.nc")
    assert model.predict(**SEA).mean() == pytest.approx(TRUE_MEAN, rel=0.015)
    assert (
        model.n == 3000 and model.conventions.simulated and model.ranges["epsilon"][1] == pytest.approx(0.85, abs=0.01)
    )
    if kind != "stack":
        updated = calib.fit(relation_table(300, 8, start=2020), prior=model, draws=200)
        assert updated.predict(**SEA).mean() == pytest.approx(TRUE_MEAN, rel=0.02)


@pytest.mark.parametrize("model", ["wen-epsilon", "flexible", "stack"])
def test_saving_changes_nothing(model, tmp_path):
    relation_table(300).to_csv(tmp_path / "a.csv", index=False)
    fit = calib.fit(tmp_path / "a.csv", model, draws=200)
    fit.save(tmp_path / "a.nc")
    again = calib.load(tmp_path / "a.nc")
    assert again.predict(**SEA).summary().to_dict() == pytest.approx(fit.predict(**SEA).summary().to_dict())
    assert (again.conventions, again.provenance) == (fit.conventions, fit.provenance)
    assert again.provenance.sources[0]["name"] == "a.csv"


def test_newer_damaged_and_foreign_files(fitted, states, tmp_path):
    path = tmp_path / "a.nc"
    fitted.save(path)
    with netCDF4.Dataset(path, "a") as root:
        root.calib_format_version = 99
    with pytest.raises(calib.CalibError, match="newer"):
        calib.load(path)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(calib.CalibError, match="damaged"):
        calib.load(path)
    calib.write_table(states, path)
    with pytest.raises(calib.CalibError, match="not a calibration"):
        calib.load(path)


def arrays_of(value, path=""):
    """Every array within a calibration, by its path."""
    if isinstance(value, np.ndarray):
        yield path, value
    elif is_dataclass(value):
        for each in fields(value):
            yield from arrays_of(getattr(value, each.name), f"{path}.{each.name}")


@pytest.mark.parametrize("pooled", [False, True])
def test_every_array_of_a_fit_comes_back_from_its_file(pooled, flexible, tmp_path):
    sites = {name: plain_table(100, at, year=2001) for at, name in enumerate("ab")}
    fit = calib.fit(sites, "baseline", draws=200) if pooled else flexible
    fit.save(tmp_path / "a.nc")
    saved = dict(arrays_of(fit))
    again = dict(arrays_of(calib.load(tmp_path / "a.nc")))
    assert again.keys() == saved.keys() and ".evidence.cross" in saved
    for path, values in saved.items():
        np.testing.assert_allclose(again[path], values, rtol=1e-6, err_msg=path)


@pytest.mark.parametrize("kind", ["relation", "flexible", "pooled", "stack"])
def test_xarray_finds_in_a_saved_file_the_draws_that_the_first_release_wrote(kind, tmp_path):
    sample = SAMPLES / f"simulated-{kind}-v1.nc"
    calib.load(sample).save(tmp_path / "a.nc")
    ours, theirs = (xr.load_dataset(path, group="posterior") for path in (tmp_path / "a.nc", sample))
    xr.testing.assert_allclose(ours, theirs)
