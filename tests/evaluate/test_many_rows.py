"""The short cuts for many rows, against the sums that they stand for."""

import numpy as np
import pytest

import calib
from benchmarks.truth import relation_table
from calib.bayes.fitting.settings import Settings
from calib.bayes.fitting.site import solve, spec_for
from calib.bayes.regression.problem import Problem
from calib.bayes.samplers.remainder import remainders
from calib.evaluate.comparison.crossvalidation import leave_one_out, refit_without, refits, time_folds
from calib.evaluate.scores import row_scores
from calib.states.screening import screen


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
    assert (remainders(problem, fit.mode, draws) - whole).std() < 0.2 * whole.std()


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
