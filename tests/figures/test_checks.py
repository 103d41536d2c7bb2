"""The checking figures draw the numbers that they are given, in the bands that their captions state."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import calib

Z90 = stats.norm.isf(0.05)


@pytest.fixture
def ax():
    return Figure().subplots()


def heights_of_band(ax):
    return ax.collections[0].get_paths()[0].vertices[:, 1]


def test_a_model_trails_by_its_gap_a_record_with_two_errors(ax):
    table = pd.DataFrame(
        {"kind": "theory", "n": 1000, "elpd_cv": [500, 420], "elpd_cv_diff": [0, -80], "cv_dse": [0, 15]},
        ["best", "other"],
    )
    calib.figures.comparison(ax, table)
    assert ax.collections[0].get_segments()[0][:, 0] == pytest.approx([0.05, 0.11])


def test_the_pit_histogram_is_a_density_in_a_poisson_band(ax):
    calib.figures.pit_histogram(ax, {"model": np.array([300, 400, 500, 400])})
    assert ax.lines[0].get_ydata() == pytest.approx([0.75, 1, 1.25, 1])
    assert ax.patches[0].get_height() == pytest.approx(2 * Z90 / 20, rel=1e-3)


def test_the_tail_is_seen_over_expected_where_enough_are_expected(ax):
    calib.figures.tail_check(ax, np.array([0.1, 0.01, 1e-4]), {"model": np.array([0.12, 0.02, 0])}, count=10_000)
    assert ax.lines[0].get_xydata() == pytest.approx(np.array([[10, 1.2], [1, 2]]))
    assert heights_of_band(ax).max() == pytest.approx(1 + Z90 / 10, rel=1e-4)


def test_the_storms_band_is_kolmogorovs(ax):
    calib.figures.storm_check(ax, {"model": np.linspace(0, 1, 400)})
    assert -heights_of_band(ax).min() == pytest.approx(stats.kstwo(400).ppf(0.9), rel=0.01)
