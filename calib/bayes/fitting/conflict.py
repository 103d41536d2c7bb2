"""Fits whose years' effects stand in for coefficients that the priors forbid.

What all the fitted years share would be missing from a prediction, which is for a new year.
"""

from dataclasses import replace

import numpy as np

from calib.bayes.regression.gaussian import Gaussian
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import MEAN_EFFECTS
from calib.bayes.samplers.mode import Mode
from calib.support.arrays import Array
from calib.support.messages import CalibError, warn

# In Hmax/Hs. At the measured sites, the years of a sound fit share 0.013 at most.
_NOTABLE_SHARE = 0.02
_LARGEST_SHARE = 0.05
# A widened prior has an sd of this many times the shared effect, along that effect.
_ROOM = 10
# Just enough to choose among coefficients that do the same.
_PRIOR_WEIGHT = 1e-6


def _common(effects: Array) -> Array:
    """The mean's effects, averaged over the years and any draws."""
    return effects[..., MEAN_EFFECTS].reshape(-1, MEAN_EFFECTS.stop).mean(axis=0)


def _shared_ratio(problem: Problem, effects: Array) -> float:
    """The part of Hmax/Hs that all the years' effects share, as its rms over the rows."""
    if not effects.size:
        return 0.0
    common = _common(effects)
    squares = sum(np.sum((common @ block.design.shifts) ** 2) for block in problem.blocks)
    return float(np.sqrt(squares / problem.size))


def _as_coefficients(problem: Problem, mode: Mode) -> Array:
    """The change of coefficients that does what the common effects do, by least squares."""
    spec = problem.spec
    of_mean = slice(spec.split)
    common = _common(mode.effects)
    curvature = problem.prior.precision()[of_mean, of_mean] * _PRIOR_WEIGHT
    pull = np.zeros(spec.split)
    for block in problem.blocks:
        slopes = spec.structure.jacobian(mode.theta[of_mean], block.design)
        curvature = curvature + slopes.T @ slopes
        pull += common @ block.design.shifts @ slopes
    return np.r_[np.linalg.solve(curvature, pull), np.zeros(len(mode.theta) - spec.split)]


def with_room(problem: Problem, mode: Mode) -> Problem | None:
    """The problem with a prior wide enough for the coefficients to take what the years share, if that is notable."""
    if _shared_ratio(problem, mode.effects) < _NOTABLE_SHARE:
        return None
    warn(
        f"These data need coefficients far outside the priors of {problem.spec.structure.name}, which were widened. "
        "Check the Hs definition and the record length, and do not use the fit for seas unlike these."
    )
    room = _ROOM * _as_coefficients(problem, mode)
    return replace(problem, prior=Gaussian(problem.prior.mean, problem.prior.covariance + np.outer(room, room)))


def check_centred_years(problem: Problem, effects: Array, is_update: bool) -> None:
    """An update is meant to be held back by its prior, so it is only warned of."""
    name = problem.spec.structure.name
    shared = _shared_ratio(problem, effects)
    if shared > _LARGEST_SHARE and not is_update:
        raise CalibError(
            f"{name} cannot be fitted: these data need coefficients far outside its priors, so it would predict "
            "wrongly. Widen the priors, or change the formula."
        )
    if shared > _NOTABLE_SHARE:
        remedy = "Measure for more years, or fit without --prior." if is_update else "Widen its priors."
        warn(f"The prior holds {name} about {shared:.2f} in Hmax/Hs away from the years that were measured. {remedy}")
