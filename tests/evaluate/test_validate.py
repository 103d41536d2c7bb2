import pytest

import calib


def test_validation_passes_the_true_law_and_faults_rayleigh(climate):
    right, wrong = (calib.validate(climate[:80_000], name) for name in ("forristall", "rayleigh"))
    assert right["coverage_90"] == pytest.approx(0.9, abs=0.005) and right["exceed_1pct"] == pytest.approx(
        0.01, abs=0.002
    )
    assert abs(right["storms"]["mean_pit"] - 0.5) < 2.5 * right["storms"]["se"] and "No fault" in right["verdict"]
    assert wrong["storms"]["mean_pit"] < 0.3 and "overrates storm maxima" in wrong["verdict"]


def test_validation_notices_the_fitted_rows(states, fitted):
    with pytest.warns(calib.CalibWarning, match="flatter"):
        calib.validate(states, fitted)
