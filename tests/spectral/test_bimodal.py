import numpy as np
import pytest

from calib.spectral import bimodal, jonswap


def test_two_components_are_recovered():
    grid = np.arange(0.03, 0.5, 0.005)
    truth = bimodal.TwoPeaks(np.array([0.2, 0.15]), np.array([0.08, 0.18]), np.array([2.2, 3.0]))
    density, widths = truth.components(grid).sum(axis=0), np.full(len(grid), 0.005)
    peaks = list(bimodal.find_two_peaks(grid, density))
    guan = bimodal.guan_fit(density @ widths, grid[peaks], density[peaks])
    assert guan.components(grid[peaks]).sum(axis=0) == pytest.approx(density[peaks], rel=1e-4)
    refined = bimodal.refine(guan, grid, density, widths)
    assert np.r_[refined.m0, refined.peakedness] == pytest.approx(np.r_[truth.m0, truth.peakedness], rel=1e-2)
    assert bimodal.find_two_peaks(grid, jonswap(grid, 2, 8)) is None


def test_a_fit_with_four_fifths_of_the_energy_deviates_by_a_fifth():
    grid = np.arange(0.03, 0.5, 0.005)
    fit = bimodal.TwoPeaks(np.array([0.2, 0.15]), np.array([0.08, 0.18]), np.array([2.2, 3.0]))
    density = fit.components(grid).sum(axis=0) / 0.8
    assert fit.deviation_index(grid, density, np.full(len(grid), 0.005)) == pytest.approx(0.2)


def test_smoothing_spreads_a_spike_binomially():
    assert bimodal.smooth(np.eye(7)[3], passes=2) * 16 == pytest.approx([0, 1, 4, 6, 4, 1, 0])
