import pandas as pd
import pytest

import calib
from calib.cli import run
from tests.longterm.climates import ORDINARY
from tests.simulated.truth import HOURS


@pytest.mark.slow
def test_a_report_on_a_hindcast_of_hs_alone_shows_its_correction_and_the_campaign(tmp_path):
    sea = ORDINARY.series(4, seed=0).drop(columns="kind")[::3]
    hindcast = sea[["time"]].assign(hm0=0.8 * sea["hm0"])
    calib.write_report(hindcast, tmp_path / "a.html", export=tmp_path / "files", measured=sea[: HOURS // 3])
    assert pd.read_csv(tmp_path / "files/hs-correction.csv")["factor"][0] == pytest.approx(1.25, rel=0.01)
    scores = pd.read_csv(tmp_path / "files/hindcast-scores.csv")
    assert scores["peak_bias"].tolist() == pytest.approx([-0.2, 0], abs=0.005)
    drawn = {path.stem for path in (tmp_path / "files").glob("*.svg")}
    assert {"campaign-storms", "peak-against-peak", "hindcast-quantiles"} <= drawn
    assert "no measured Hmax" not in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.slow
def test_a_warning_that_the_campaign_answers_leaves_the_first_page_but_not_the_report(tmp_path):
    sea = ORDINARY.series(4, seed=0).drop(columns="kind")[::3]
    sea[["time", "hm0"]].to_csv(tmp_path / "model.csv", index=False)
    sea[: HOURS // 3].to_csv(tmp_path / "buoy.csv", index=False)
    files = [str(tmp_path / name) for name in ("model.csv", "buoy.csv", "a.html")]
    assert run(["report", files[0], "--measured", files[1], "--out", files[2]]) == 0
    summary, _, appendix = (tmp_path / "a.html").read_text("utf-8").rpartition("Further remarks")
    assert "no wave period was found" in appendix and "no wave period was found" not in summary
    assert "--timezone changes that. For these files, set that in --measured-layout" in summary
    assert "Distribution of Tp" not in summary and "Distribution of Hs" in summary
