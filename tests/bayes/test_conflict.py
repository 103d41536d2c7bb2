"""SIMULATED sites that the priors do not expect. A new year must be predicted as the measured ones were."""

import numpy as np
import pytest

import calib
from calib.support.messages import collect
from tests.known import WAVES, plain_table
from tests.simulated.truth import largest, unit_mean


def two_years_with_one_ratio_at_any_period():
    """Every relation has Hmax/Hs grow with the number of waves, unless a nearly constant predictor makes up for it."""
    rng = np.random.default_rng(0)
    table = plain_table(12_000, year=2001)
    waves = rng.choice([120, 450], len(table))
    scale = 1.6 / np.where(waves == 120, unit_mean(2.2, 120), unit_mean(2.2, 450))
    ratio = largest(rng, scale, 2.2, waves)
    return table.assign(hmax=table["hm0"] * ratio, tm02=1800 / waves, kappa=rng.normal(0.56, 0.003, len(table)))


def test_the_years_do_not_stand_in_for_a_constant_that_a_relation_lacks():
    with pytest.warns(calib.CalibWarning, match="which were widened"):
        fit = calib.fit(two_years_with_one_ratio_at_any_period(), "kappa", draws=300)
    assert fit.predict(hs=1, tm02=7, kappa=0.56).mean() == pytest.approx(1.6, abs=0.02)


def test_a_comparison_holds_out_with_the_widened_prior():
    with collect():
        table = calib.compare(two_years_with_one_ratio_at_any_period(), ["kappa"])
    assert abs(table.loc["kappa", "bias"]) < 0.02


@pytest.mark.parametrize("mean", [1.3, 2.0])
def test_the_flexible_model_follows_one_unusual_year(mean):
    with collect():
        fit = calib.fit(plain_table(2000, mean=mean, year=2001), draws=300)
    assert fit.predict(hs=2, tm02=1800 / WAVES).mean() / 2 == pytest.approx(mean, abs=0.025)


def test_an_update_says_how_far_its_prior_holds_it_back():
    old = calib.fit(plain_table(3000), "baseline", draws=300)
    with collect() as said:
        calib.fit(plain_table(3000, 1, mean=1.7, year=2001), prior=old, draws=300)
    assert any("holds baseline about 0.10 in Hmax/Hs" in text for text in said.warnings)
