import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import calib
from calib.spectral import huang_density, jonswap, simulate_sea

ETA = np.linspace(-9, 9, 3601)


def test_check_values():
    assert huang_density([-2, 0, 3], 0.05) == pytest.approx([0.04601, 0.39856, 0.008197], rel=1e-4)
    weights = huang_density(ETA, 0.03) * (ETA[1] - ETA[0])
    centred = ETA - weights @ ETA
    assert weights.sum() == pytest.approx(1, abs=5e-5)
    assert weights @ centred**3 / (weights @ centred**2) ** 1.5 == pytest.approx(0.176, abs=1e-3)


def test_a_flat_sea_is_gaussian_and_ding_lessens_the_steepness():
    assert huang_density(ETA, 0) == pytest.approx(stats.norm.pdf(ETA))
    assert huang_density(3, 0.125, epsilon=0.6) == pytest.approx(0.008197, rel=1e-4)


def test_the_figure_shows_a_simulated_linear_sea_as_gaussian_and_huang_at_its_steepness():
    sea = simulate_sea(lambda f: jonswap(f, 4.97, 10), 1800, 2, 20)
    ax = Figure().subplots()
    calib.figures.surface_elevation(ax, sea, sample_rate=2)
    _, huang, _, measured = (line.get_xydata() for line in ax.lines)
    middle = measured[np.abs(measured[:, 0]) < 2]
    assert middle[:, 1] == pytest.approx(stats.norm.pdf(middle[:, 0]), rel=0.06)
    # σk = (4.97/4)·(2π/10)²/9.81 = 0.05.
    assert np.exp(np.interp(3, huang[:, 0], np.log(huang[:, 1]))) == pytest.approx(0.008197, rel=0.05)


def test_the_command_draws_it_for_raw_records_only(cli, tmp_path):
    np.savetxt("heave.txt", simulate_sea(lambda f: jonswap(f, 2, 9), 1024, 2, 2).T, "%.2f")
    assert cli("features heave.txt --sample-rate 2 --plot a.svg").status == 0 and (tmp_path / "a.svg").exists()
    (tmp_path / "a.csv").write_text("hs,tm02\n2,6\n3,7\n")
    assert "needs raw records" in " ".join(cli("features a.csv --plot b.svg").err.split())
