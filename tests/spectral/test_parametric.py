import numpy as np
import pandas as pd
import pytest

import calib
from calib.spectral import jonswap, spectral_parameters
from calib.spectral.shapes import single_peak
from tests.spectral.seas import FINE


def test_parametric_predictors_are_marked():
    with pytest.warns(calib.CalibWarning, match="parametric"):
        single = calib.read(pd.DataFrame({"hs": [3.0], "tp": [10.0]}))
    both = calib.read(pd.DataFrame({"hs_swell": [2.0], "tp_swell": [14.0], "hs_sea": [1.5], "tp_sea": [6.0]}))
    for table, density in (
        (single, jonswap(FINE, 3, 10)),
        (both, jonswap(FINE, 2, 14) + jonswap(FINE, 1.5, 6)),
    ):
        expected = spectral_parameters(FINE, density)
        for name in ("tm02", "epsilon", "qp", "kappa"):
            assert table[name][0] == pytest.approx(expected[name][0], rel=5e-3)
            assert name in calib.conventions_of(table).parametric
    assert both["hs"][0] == pytest.approx(2.5)


def test_a_swell_longer_than_the_band_keeps_its_period():
    found = single_peak(np.array([26.0, 30.0]), "tp", (0.04, 0.5), 3.3)
    assert found["tp"] == pytest.approx([26, 30])
    assert found["tm02"][1] / found["tm02"][0] == pytest.approx(30 / 26)
