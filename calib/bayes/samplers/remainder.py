"""What the quadratic approximation leaves out of the log likelihood, for each draw.

Among many rows, a draw moves most rows' laws very little, and their small remainders are much alike. A sample of those
stands for them all. The few rows that the draws move further, such as the highest seas, all count.
"""

import math
from dataclasses import replace

import numpy as np

from calib.bayes.regression.blocks import Block
from calib.bayes.regression.expansion import expand
from calib.bayes.regression.gaussian import Evidence
from calib.bayes.regression.hierarchy import Draws
from calib.bayes.regression.problem import Problem
from calib.bayes.samplers.mode import Mode
from calib.support.arrays import Array

_SAMPLED_ROWS = 16_000
_TRIAL_DRAWS = 12
# A row counts by itself if the draws move its mean Hmax/Hs, or its log spread, by this sd.
_MOVED_MEAN = 0.008
_MOVED_SPREAD = 0.04


def _remainder(problem: Problem, quadratic: Evidence, draws: Draws) -> Array:
    return problem.log_likelihood(draws.theta, draws.effects) - quadratic.log_likelihood(draws.theta, draws.effects)


def _remainder_of(blocks: list[Block], problem: Problem, mode: Mode, draws: Draws) -> Array:
    part = replace(problem, blocks=[block for block in blocks if len(block.rows)])
    if not part.blocks:
        return np.zeros(len(draws.theta))
    return _remainder(part, expand(part, mode.theta, mode.effects, outer=False), draws)


def _are_moved(problem: Problem, block: Block, draws: Draws) -> Array:
    means, spreads = problem.evaluate(block, draws.theta[:_TRIAL_DRAWS], draws.effects[:_TRIAL_DRAWS])
    return (means.std(axis=0) > _MOVED_MEAN) | (spreads.std(axis=0) > _MOVED_SPREAD)


def remainders(problem: Problem, mode: Mode, draws: Draws) -> Array:
    """The exact log likelihood less the mode's quadratic one, up to a constant."""
    if not (problem.is_large and mode.is_newtons):
        return _remainder(problem, mode.evidence, draws)
    step = math.ceil(problem.size / _SAMPLED_ROWS)
    moved = [_are_moved(problem, block, draws) for block in problem.blocks]
    whole = [block.take(np.flatnonzero(own)) for block, own in zip(problem.blocks, moved, strict=True)]
    sample = [block.take(np.flatnonzero(~own)[::step]) for block, own in zip(problem.blocks, moved, strict=True)]
    return _remainder_of(whole, problem, mode, draws) + step * _remainder_of(sample, problem, mode, draws)
