import shutil

import numpy as np
import pytest

import calib
from calib.bayes import catalogue
from calib.evaluate.scoring import Field, candidates_of


@pytest.mark.parametrize("definition", ["hm0", "h13"])
def test_the_reference_is_near_forristall_and_owns_to_the_spread_between_sites(definition):
    sea = {"hs": 5, "tm02": 8, "duration": "3h", "hs_definition": definition}
    found = calib.predict("reference", **sea).summary()
    assert found["hmax_mean_lower"] < calib.predict("forristall", **sea).mean() < found["hmax_mean_upper"]
    assert 0.015 < found["sd_coefficients"] / found["hmax_mean"] < 0.06


def test_dropping_a_file_into_the_catalogue_adds_a_relation(monkeypatch, tmp_path):
    folder = shutil.copytree(catalogue.FOLDER, tmp_path / "models")
    (folder / "mine.toml").write_text('formula = "c*sqrt(log(N))"\n[coefficients]\nc = 0.66\n')
    monkeypatch.setattr(catalogue, "FOLDER", folder)
    assert calib.models().loc["mine", "kind"] == "published"
    assert calib.predict("mine", hs=1, tm02=7.5).mean() == pytest.approx(0.66 * np.log(240) ** 0.5)
    assert {"mine", "mine (published)"} <= {each.name for each in candidates_of(Field(), "hm0")}
