"""NUTS on the PyMC models, started and scaled from the Laplace approximation."""

import contextlib
import logging
import sys
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from calib.bayes.regression.gaussian import Draws, Evidence
from calib.bayes.regression.problem import EFFECTS, Problem
from calib.bayes.symbolic.regression import effect_frame, regression_model
from calib.bayes.symbolic.versions import convergence, group
from calib.support.arrays import Array
from calib.support.messages import progress_bar, warn

CHAINS, TUNING = 4, 400
RHAT_LIMIT, ESS_LIMIT = 1.02, 200


def run(
    model: pm.Model, guesses: Mapping[str, Array], count: int, seed: int
) -> tuple[dict[str, Array], dict[str, Any]]:
    """Draws of every variable, chain after chain, and diagnostics. `guesses` are rough draws of the free ones."""
    free = [model[name] for name in guesses]
    unbounded = [np.log(v) if name.endswith("_sd") else v.reshape(len(v), -1) for name, v in guesses.items()]
    covariance = np.cov(np.column_stack(unbounded).T)
    starts = [{name: values[chain] for name, values in guesses.items()} for chain in range(CHAINS)]
    each = -(-count // CHAINS)
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    with model, warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr):
        warnings.simplefilter("ignore")
        step = pm.NUTS(
            free, scaling=covariance + 1e-8 * np.diag(covariance.diagonal()), is_cov=True, target_accept=0.92
        )
        with progress_bar("NUTS", CHAINS * (each + TUNING)) as bar:
            result = pm.sample(
                each, tune=TUNING, chains=CHAINS, cores=1, step=step, initvals=starts, random_seed=seed,
                progressbar=False, compute_convergence_checks=False, callback=lambda **_: bar.update(),
            )  # fmt: skip
    posterior = group(result, "posterior")
    if posterior.sizes["chain"] * posterior.sizes["draw"] < CHAINS * each:
        raise KeyboardInterrupt  # PyMC swallows Ctrl-C and returns what it has
    rhat, ess = convergence(posterior[list(guesses)])
    divergences = int(group(result, "sample_stats")["diverging"].sum())
    passed = rhat <= RHAT_LIMIT and ess >= ESS_LIMIT and divergences == 0
    if not passed:
        warn(
            f"NUTS may not have converged (R-hat {rhat:.3f}, effective draws {ess:.0f}, {divergences} divergences). "
            "Raise --draws, or tighten the relation's priors, before relying on the intervals."
        )
    draws = {str(name): values.to_numpy().reshape(-1, *values.shape[2:]) for name, values in posterior.items()}
    return draws, {
        "sampler": "nuts",
        "rhat": rhat,
        "ess": ess,
        "divergences": divergences,
        "chains": CHAINS,
        "passed": passed,
    }


def sample(problem: Problem, evidence: Evidence, count: int, rng: np.random.Generator) -> tuple[Draws, dict[str, Any]]:
    rough = problem.hierarchy(evidence).propose(4000, rng)[0]
    guesses = {"working": rough.theta}
    if evidence.groups:
        centre, width = effect_frame(evidence.plus(problem.earlier), rough.theta, rough.sds[:, None])
        guesses |= {"year_sd": rough.sds, "year_standard": (rough.effects - centre) / width}
    draws, diagnostics = run(regression_model(problem, evidence), guesses, count, int(rng.integers(2**31)))
    theta = draws["working"]
    effects = draws.get("year_effect", np.zeros((len(theta), 0, len(EFFECTS))))
    return Draws(theta, effects, draws.get("year_sd", np.zeros((len(theta), len(EFFECTS))))), diagnostics
