"""NUTS on the PyMC models, started and scaled from the Laplace approximation."""

import contextlib
import logging
import math
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from calib.bayes.regression.gaussian import Evidence
from calib.bayes.regression.hierarchy import Draws
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import EFFECTS
from calib.bayes.samplers.sample import Diagnostics, Sample
from calib.bayes.symbolic.regression import effect_frame, regression_model
from calib.bayes.symbolic.versions import Inference, convergence, group
from calib.support.arrays import Array
from calib.support.messages import progress_bar, warn

if TYPE_CHECKING:
    import pymc as pm

CHAINS = 4
TUNING = 400
RHAT_LIMIT = 1.02
ESS_LIMIT = 200
_TARGET_ACCEPT = 0.92
# Added to the guesses' variances, as a share, to keep their covariance invertible.
_JITTER = 1e-8
_ROUGH_DRAWS = 4000


@dataclass(frozen=True)
class Chains:
    """The draws of every variable by name, chain after chain."""

    draws: dict[str, Array]
    diagnostics: Diagnostics


def _scaling(guesses: Mapping[str, Array]) -> Array:
    """The guesses' covariance on the scale that NUTS moves on, where an sd is its logarithm."""
    unbounded = [np.log(each) if name.endswith("_sd") else each for name, each in guesses.items()]
    covariance = np.cov(np.column_stack([each.reshape(len(each), -1) for each in unbounded]).T)
    return covariance + _JITTER * np.diag(covariance.diagonal())


def _sampled(model: "pm.Model", guesses: Mapping[str, Array], per_chain: int, seed: int) -> Inference:
    import pymc as pm

    starts = [{name: values[chain] for name, values in guesses.items()} for chain in range(CHAINS)]
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    with model, warnings.catch_warnings(), contextlib.redirect_stdout(sys.stderr):
        warnings.simplefilter("ignore")
        free = [model[name] for name in guesses]
        step = pm.NUTS(free, scaling=_scaling(guesses), is_cov=True, target_accept=_TARGET_ACCEPT)
        with progress_bar("NUTS", CHAINS * (per_chain + TUNING)) as bar:
            return pm.sample(
                per_chain,
                tune=TUNING,
                chains=CHAINS,
                cores=1,
                step=step,
                initvals=starts,
                random_seed=seed,
                progressbar=False,
                compute_convergence_checks=False,
                callback=lambda **_: bar.update(),
            )


def run(model: "pm.Model", guesses: Mapping[str, Array], count: int, seed: int) -> Chains:
    """`guesses` are rough draws of the model's free variables."""
    per_chain = math.ceil(count / CHAINS)
    result = _sampled(model, guesses, per_chain, seed)
    posterior = group(result, "posterior")
    if posterior.sizes["chain"] * posterior.sizes["draw"] < CHAINS * per_chain:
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
    diagnostics = Diagnostics(sampler="nuts", rhat=rhat, ess=ess, divergences=divergences, chains=CHAINS, passed=passed)
    return Chains(draws, diagnostics)


def sample(problem: Problem, evidence: Evidence, count: int, rng: np.random.Generator) -> Sample:
    rough = problem.hierarchy(evidence).propose(_ROUGH_DRAWS, rng).draws
    guesses = {"working": rough.theta}
    if evidence.groups:
        centre, width = effect_frame(evidence.plus(problem.earlier), rough.theta, rough.sds[:, None])
        guesses["year_sd"] = rough.sds
        guesses["year_standard"] = (rough.effects - centre) / width
    seed = int(rng.integers(2**31))
    chains = run(regression_model(problem, evidence), guesses, count, seed)
    theta = chains.draws["working"]
    effects = chains.draws.get("year_effect", np.zeros((len(theta), 0, len(EFFECTS))))
    sds = chains.draws.get("year_sd", np.zeros((len(theta), len(EFFECTS))))
    return Sample(Draws(theta, effects, sds), chains.diagnostics)
