import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import calib
from tests.known import WAVES, forristall, plain_table, ratios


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


RAYLEIGH = stats.exponweib(WAVES, 2, scale=0.5**0.5)


def rayleighs_scores(ratio):
    grid = np.linspace(0.5, 4, 3501)
    under = RAYLEIGH.cdf(grid)
    below = integrate.cumulative_trapezoid(under**2, grid, initial=0)
    above = integrate.cumulative_trapezoid((1 - under) ** 2, grid, initial=0)
    error = RAYLEIGH.mean() / ratio - 1
    formula_error = (np.log(WAVES) / 2) ** 0.5 / ratio - 1
    return {
        "n": len(ratio),
        "log_score": RAYLEIGH.logpdf(ratio).mean(),
        "crps": np.interp(ratio, grid, below + above[-1] - above).mean(),
        "mean_pit": RAYLEIGH.cdf(ratio).mean(),
        "coverage_50": pd.Series(ratio).between(*RAYLEIGH.interval(0.5)).mean(),
        "coverage_90": pd.Series(ratio).between(*RAYLEIGH.interval(0.9)).mean(),
        "exceed_1pct": np.mean(ratio > RAYLEIGH.isf(0.01)),
        "exceed_01pct": np.mean(ratio > RAYLEIGH.isf(0.001)),
        "bias": error.mean(),
        "rmse": np.mean(error**2) ** 0.5,
        "formula_bias": formula_error.mean(),
        "formula_rmse": np.mean(formula_error**2) ** 0.5,
    }


def test_every_score_is_what_scipy_gives():
    table = plain_table(3000, mean=1.85, k=1.9)
    ratio = ratios(table)
    found = calib.validate(table, "rayleigh")
    every = rayleighs_scores(ratio)
    assert found[list(every)].to_dict() == pytest.approx(every, rel=1e-3)
    assert found["highest"] == pytest.approx(rayleighs_scores(ratios(table.nlargest(150, "hm0"))), rel=1e-3)

    gain = RAYLEIGH.logpdf(ratio) - forristall(WAVES).logpdf(ratio)
    assert found["over_forristall"] == pytest.approx(gain.mean())
    assert found["over_forristall_se"] == pytest.approx(stats.sem(gain.reshape(30, -1).mean(axis=1)))
