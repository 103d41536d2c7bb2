"""The short cuts for many rows, against the sums that they stand for."""

from dataclasses import fields, replace

import numpy as np
import pytest

import calib
from calib.bayes import laplace
from calib.bayes.calibration import Calibration
from calib.bayes.fitted import Settings
from calib.bayes.hou import fit_hou, solve_hou
from calib.bayes.laplace import find_mode
from calib.bayes.regression import Problem
from calib.bayes.site import solve, spec_for
from calib.evaluate.crossvalidation import (
    hou_leave_one_out,
    hou_refits,
    leave_one_out,
    refit_without,
    refits,
    time_folds,
)
from calib.evaluate.scores import row_scores
from calib.states.screening import screen
from calib.support.messages import collect
from calib.theory.heights import hou_distribution
from tests.bayes.hou_seas import hou_table
from tests.simulated.truth import relation_table


@pytest.fixture(scope="module")
def large():
    data = screen(calib.read(relation_table(33_000, years=3, year_sd=0.01)))
    problem = Problem.of(spec_for(None, data.rows, "weibull"), data.rows, True, folds=time_folds(len(data.rows)))
    assert problem.is_large
    return data.rows, problem, solve(problem, data, Settings(draws=300))


def test_a_sample_of_rows_gives_the_importance_weights_of_them_all(large):
    _, problem, fit = large
    draws = problem.hierarchy(fit.mode.evidence).propose(60, np.random.default_rng(0)).draws
    whole = problem.log_likelihood(draws.theta, draws.effects)
    whole -= fit.mode.evidence.log_likelihood(draws.theta, draws.effects)
    assert (problem.remainders(fit.mode, draws) - whole).std() < 0.2 * whole.std()


def test_a_few_draws_give_the_leave_one_out_score_of_many(large):
    _, problem, fit = large
    theta, effects = fit.calibration.theta, fit.calibration.year_effects
    blocks = problem.blocks[::4]
    harmonic = [-np.log(np.exp(-problem.log_densities(block, theta, effects)).mean(axis=0)) for block in blocks]
    found = leave_one_out(problem, fit.calibration).log_density
    errors = np.concatenate([found[block.rows] - own for block, own in zip(blocks, harmonic, strict=True)])
    assert abs(errors.sum()) < 1.5 and errors.std() < 0.003


def test_a_quick_refit_predicts_as_a_full_one_does(large):
    rows, problem, fit = large
    held_out = rows[time_folds(len(rows)) == 0][::3]
    quick = row_scores(next(refits(problem, fit, seed=0)), held_out)["mean"]
    full = row_scores(refit_without(0, problem, fit, np.random.default_rng(0)), held_out)["mean"]
    seen = row_scores(fit.calibration, held_out)["mean"]
    assert (quick - full).std() < 0.3 * (seen - full).std() and abs((quick - full).mean()) < 0.001


def test_with_ten_years_draws_at_the_rms_sds_have_the_posteriors_mean_and_spread():
    rows = screen(calib.read(relation_table(5000, years=10, year_sd=0.015))).rows
    problem = Problem.of(spec_for(None, rows, "weibull"), rows, True)
    hierarchy = problem.hierarchy(find_mode(problem).evidence)
    rng = np.random.default_rng(0)
    basis = problem.blocks[0].take(np.arange(50))
    exact = laplace.resampled(hierarchy.propose(3000, rng), 3000, rng).draws
    quick = hierarchy.at_rms_sds(3000, rng)
    # With no year's effect, which is how an unseen year is predicted.
    no_effects = np.zeros_like(exact.effects)
    ours, theirs = (problem.evaluate(basis, each.theta, no_effects)[0] for each in (quick, exact))
    assert ours.mean(axis=0) == pytest.approx(theirs.mean(axis=0), abs=0.001)
    assert ours.std(axis=0) == pytest.approx(theirs.std(axis=0), rel=0.12)


def test_four_nodes_give_the_tail_of_the_whole_rule(large):
    rows, problem, fit = large
    quick = next(refits(problem, fit, seed=0))
    whole = Calibration(**{each.name: getattr(quick, each.name) for each in fields(quick)})
    held_out = rows[:3000]
    ours, theirs = (1 - row_scores(each, held_out)["pit"].to_numpy() for each in (quick, whole))
    assert type(quick) is not Calibration and ours == pytest.approx(theirs, rel=0.005)


def test_hous_merged_records_give_each_rows_own_leave_one_out_score():
    data = screen(calib.read(hou_table(12_000)))
    with collect():
        fit = fit_hou(data, Settings())
    ratio, peakedness = (data.rows["hmax"] / data.rows["hs"]).to_numpy(), data.rows["peakedness"].to_numpy()
    waves = 1800 / data.rows["tm02"].to_numpy()
    densities = [np.exp(hou_distribution(*draw, peakedness, waves).logpdf(ratio)) for draw in fit.theta[:60]]
    errors = hou_leave_one_out(fit, data)[0] + np.log(np.mean(np.reciprocal(densities), axis=0))
    assert abs(errors.sum()) < 1.5 and errors.std() < 0.003


def test_hous_weighted_draws_predict_as_a_refit_does():
    table = hou_table(12_000)
    table.loc[:2399, "hmax"] *= 1.003
    data = screen(calib.read(table))
    settings = Settings(year_effects=False, draws=1000)
    fit = solve_hou(data, settings)
    quick = next(hou_refits(fit, data, settings))
    full = solve_hou(replace(data, rows=data.rows[2400:]), settings)
    seen, ours, theirs = (row_scores(each, data.rows[:300])["mean"].mean() for each in (fit, quick, full))
    assert quick.n == fit.n and abs(ours - theirs) < 0.25 * abs(seen - theirs)
