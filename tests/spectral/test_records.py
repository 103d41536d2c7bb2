import math

import numpy as np
import pytest
from scipy import stats

from calib.spectral import analyse_records, jonswap, simulate_sea, spectral_parameters
from tests.spectral.seas import FINE, sea


def test_interpolation_finds_the_crest_between_samples():
    wave = np.cos(2 * np.pi * (np.arange(1200) + 0.5) / 6) * np.sin(np.linspace(0, np.pi, 1200))
    assert analyse_records(wave, 1)["hmax"][0] == pytest.approx(2 * math.cos(math.pi / 6), rel=2e-3)
    assert analyse_records(wave, 1, interpolate=True)["hmax"][0] == pytest.approx(2, rel=5e-3)


def test_a_narrowing_sea_converges_on_rayleigh():
    errors = []
    for width in (0.03, 0.01, 0.003):
        records = simulate_sea(lambda f, width=width: stats.norm.pdf(f, 0.12, width), 20_000, 4, 6, seed=1)
        found = analyse_records(records, 4)
        errors.append(abs(np.mean(found["h110"] / found["hs"]) / (5.0909 / 4) - 1))
    assert errors[0] > errors[1] > errors[2] and errors[2] < 0.01


def test_qp_no_longer_grows_with_the_segment():
    records, truth = sea(150, tp=7), spectral_parameters(FINE, jonswap(FINE, 3, 7))["qp"][0]
    for segment in (256, 512):
        assert analyse_records(records, 1.28, segment=segment)["qp"].mean() == pytest.approx(truth, rel=0.05)
    assert analyse_records(records, 1.28, segment=512)["qp_raw"].mean() > 1.1 * truth


def test_hm0_is_four_sds_of_the_record_itself():
    seconds = np.arange(3600) / 2
    swelling = np.sin(np.pi * seconds / 1800) * np.cos(2 * np.pi * seconds / 8)
    assert analyse_records(swelling, 2)["hs"][0] == pytest.approx(4 * swelling.std(), rel=1e-3)
