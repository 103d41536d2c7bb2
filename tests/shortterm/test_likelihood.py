from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

import calib
from calib.shortterm.likelihood import LIKELIHOODS, Observed, by_differences
from tests.known import sds_away
from tests.simulated.truth import relation_table, unit_mean


@pytest.mark.parametrize(("column", "ratio"), [("hmax", 3.45), ("hmax", 1.001), ("epsilon", 0.002)])
def test_one_corrupt_row_does_not_move_a_fit(column, ratio):
    table = relation_table(1000)
    clean = calib.fit(table, "wen-epsilon", year_effects=False).coefficients()["mean"]
    table.loc[7, column] = ratio * (table["hm0"][7] if column == "hmax" else 1)
    assert sds_away(calib.fit(table, "wen-epsilon", year_effects=False), clean) < 0.25


def test_true_rogue_waves_do_widen_the_tail():
    table = relation_table(1000)
    clean = calib.fit(table, "wen-epsilon", year_effects=False).coefficients()
    table.loc[:4, "hmax"] = 2.5 * table["hm0"][:5]
    assert (
        calib.fit(table, "wen-epsilon", year_effects=False).coefficients()["mean"]["k"]
        < clean["mean"]["k"] - clean["sd"]["k"]
    )


def test_normal_scatter_is_unsafe_and_gumbel_wasteful():
    unseen = calib.read(relation_table(30_000, 5))
    rates = {
        name: calib.validate(
            unseen, calib.fit(relation_table(8000), "wen-epsilon", likelihood=name, year_effects=False)
        )["exceed_01pct"]
        for name in ("normal", "weibull", "gumbel")
    }
    assert rates["normal"] > 0.004 and 0.0005 < rates["weibull"] < 0.002 and rates["gumbel"] < 0.0005


GUMBEL_SCALE = 0.15 / stats.gumbel_r.std()
# For each likelihood: its spread, and SciPy's law with that spread and a mean of 1.6.
PEERS = {
    "weibull": (2.2, stats.exponweib(300, 2.2, scale=1.6 / unit_mean(2.2, 300))),
    "gumbel": (0.15, stats.gumbel_r(1.6 - GUMBEL_SCALE * stats.gumbel_r.mean(), GUMBEL_SCALE)),
    "normal": (0.15, stats.norm(1.6, 0.15)),
}


@pytest.mark.parametrize("name", PEERS)
def test_what_is_fitted_and_what_predicts_are_scipys_law_for_any_length_of_record(name):
    spread, peer = PEERS[name]
    ratio = np.array([1.3, 1.6, 2.2])
    repeats = np.array([0.5, 1, 2])
    waves = np.full(3, 300.0)
    expected = np.log(repeats) + (repeats - 1) * peer.logcdf(ratio) + peer.logpdf(ratio)
    likelihood = LIKELIHOODS[name]
    assert likelihood.log_density(Observed.of(ratio, repeats, waves), 1.6, np.log(spread)) == pytest.approx(
        expected, abs=1e-3
    )
    assert likelihood.distribution(1.6, np.log(spread), waves).repeated(repeats).logpdf(ratio) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize("name", PEERS)
def test_widening_adds_the_variance_asked_for(name):
    spread, peer = PEERS[name]
    likelihood = LIKELIHOODS[name]
    wider = np.log(spread) + likelihood.widening(1.6, np.log(spread), 300.0, 0.005)
    added = likelihood.distribution(1.6, wider, 300.0).variance() - peer.var()
    # The Weibull law's sd falls only nearly as 1/k. It may add a little more, which is the safe side, but never less.
    assert 0.999 < added / 0.005 < (1.1 if name == "weibull" else 1.001)


def test_weibulls_derivatives_are_its_differences_for_waves_and_faults_alike():
    rng = np.random.default_rng(0)
    ratio = np.r_[rng.uniform(1, 3.2, 300), 0.3, 40]
    observed = Observed.of(ratio, rng.uniform(0.5, 2, 302), rng.uniform(20, 600, 302))
    mean, spread = rng.uniform(1.4, 1.8, 302), rng.uniform(0.5, 1, 302)
    weibull = LIKELIHOODS["weibull"]
    exact = weibull.derivatives(observed, mean, spread)
    stepped = by_differences(lambda *point: weibull.log_likelihood(observed, *point), mean, spread)
    assert np.array(astuple(exact)) == pytest.approx(np.array(astuple(stepped)), rel=2e-3, abs=2e-3)
