"""A regression's log likelihood to second order about a point."""

import numpy as np

from calib.bayes.regression.blocks import NO_PERIOD, Block
from calib.bayes.regression.gaussian import Evidence, Quadratic
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import EFFECTS, MEAN_EFFECTS, SPREAD_EFFECTS
from calib.shortterm.likelihood import Derivatives
from calib.support.arrays import Array


def row_derivatives(problem: Problem, block: Block, theta: Array, effects: Array, outer: bool) -> Derivatives:
    mean, spread = problem.evaluate(block, theta[None], effects[None])
    found = problem.spec.likelihood.derivatives(block.observed, mean[0], spread[0])
    return found.outer() if outer else found


def _block_quadratic(problem: Problem, block: Block, theta: Array, effects: Array, outer: bool) -> Quadratic:
    """In the coefficients, followed by the effects of the block's period. The chain rule, twice."""
    spec = problem.spec
    rows = row_derivatives(problem, block, theta, effects, outer)
    moves_mean = np.column_stack([spec.structure.jacobian(theta[: spec.split], block.design), block.design.shifts.T])
    moves_spread = np.column_stack([block.design.basis, np.ones(len(block.rows))])
    slope = np.r_[rows.by_mean @ moves_mean, rows.by_spread @ moves_spread]
    of_mean = (moves_mean.T * rows.mean_mean) @ moves_mean
    mixed = (moves_mean.T * rows.mean_spread) @ moves_spread
    of_spread = (moves_spread.T * rows.spread_spread) @ moves_spread
    curvature = np.block([[of_mean, mixed], [mixed.T, of_spread]])

    # So far all that moves the mean comes first. Put the coefficients first instead.
    coefficient_at = np.arange(len(theta))
    effect_at = len(theta) + np.arange(len(EFFECTS))
    of_mean_at = np.r_[coefficient_at[: spec.split], effect_at[MEAN_EFFECTS]]
    of_spread_at = np.r_[coefficient_at[spec.split :], effect_at[SPREAD_EFFECTS]]
    order = np.argsort(np.r_[of_mean_at, of_spread_at])
    curvature = curvature[np.ix_(order, order)]

    own_effects = np.zeros(len(EFFECTS)) if block.period == NO_PERIOD else effects[block.period]
    return Quadratic(slope[order] + curvature @ np.r_[theta, own_effects], curvature)


def expand(problem: Problem, theta: Array, effects: Array, outer: bool) -> Evidence:
    """With `outer`, the curvature is the slopes' outer product, which is never negative."""
    size = len(theta)
    evidence = Evidence.empty(problem.earlier.groups, size, len(EFFECTS))
    for block in problem.blocks:
        part = _block_quadratic(problem, block, theta, effects, outer)
        evidence.shared[:] += part.linear[:size]
        evidence.shared2[:] += part.curvature[:size, :size]
        if block.period != NO_PERIOD:
            evidence.own[block.period] += part.linear[size:]
            evidence.own2[block.period] += part.curvature[size:, size:]
            evidence.cross[block.period] += part.curvature[:size, size:]
    return evidence
