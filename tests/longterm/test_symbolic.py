import numpy as np
import pytest
from scipy.stats import genpareto

import calib
from calib.bayes import smc
from calib.bayes.storms import SizeModel, draw_rates
from calib.longterm.climate import climate_of
from calib.longterm.options import DesignOptions
from tests.longterm.climates import CYCLONIC, three_hourly


@pytest.mark.slow
@pytest.mark.pymc
def test_the_pymc_model_has_scipys_likelihood():
    states = three_hourly(CYCLONIC, 5).drop(columns="direction")
    model = calib.pymc_storm_model(states, threshold=3.6)
    excess = climate_of(states, (), DesignOptions(threshold=3.6)).peaks_over(3.6).low - 3.6
    # At the priors' middle, but with ξ two sds above it.
    expected = genpareto.logpdf(excess, 0.12, scale=0.2 * 3.6).sum()
    point = model.initial_point() | {"shape_standard": np.array([2.0])}
    assert model.compile_logp(vars=[model["peaks"]])(point) == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
@pytest.mark.pymc
def test_the_fast_sampler_agrees_with_nuts():
    import pymc as pm

    states = three_hourly(CYCLONIC, 20).drop(columns="direction")
    with calib.pymc_storm_model(states, populations=2, threshold=3.6):
        nuts = pm.sample(1500, tune=700, chains=1, target_accept=0.95, random_seed=0, progressbar=False).posterior
    # Over a higher threshold, a Pareto law's scale is σ + ξ times the rise.
    ordinary = CYCLONIC.kinds[0]
    true_scale = ordinary.scale + ordinary.shape * (3.6 - ordinary.start)
    lowest, highest = np.quantile(nuts["scale"], [0.05, 0.95])
    assert 0.5 * true_scale < lowest < true_scale < highest < 1.5 * true_scale

    peaks = climate_of(states, (), DesignOptions(threshold=3.6)).peaks_over(3.6)
    rng, sizes = np.random.default_rng(0), SizeModel(peaks, populations=2)
    particles = smc.sample(lambda z: sizes.log_likelihood(sizes.named(z)), sum(sizes.lengths.values()), 3000, rng)
    z = sizes.named(particles.draws)
    fast = {
        "storms_per_year": draw_rates(peaks, 3000, rng).sum(axis=(1, 2)),
        "scale": sizes.usual_scale(z),
        "rare_scale": sizes.rare(z).scale,
        "rare_shape": sizes.rare(z).shape,
        "rare_share": sizes.rare_share(z, sizes.fitted).mean(axis=1),
    }
    for name, draws in fast.items():
        theirs = nuts[name].to_numpy()
        assert draws.mean() == pytest.approx(theirs.mean(), abs=0.15 * theirs.std()), name
        assert draws.std() == pytest.approx(theirs.std(), rel=0.12), name
