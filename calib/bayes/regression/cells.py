"""A relation's log likelihood to second order in each sea state's mean and spread, with like sea states merged.

Data fix the mean far better than they fix the coefficients of a curved formula. So this holds all along a bent ridge of
the posterior, where an expansion in the coefficients does not.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.bayes.regression.blocks import NO_PERIOD
from calib.bayes.regression.expansion import row_derivatives
from calib.bayes.regression.problem import Problem
from calib.bayes.regression.spec import EFFECTS, MEAN_EFFECTS, SPREAD_EFFECTS
from calib.shortterm.structure import Design
from calib.support.arrays import Array

# Each predictor's range is cut into this many steps.
_STEPS = 32


def _cell_of_row(design: Design, period: Array) -> Array:
    keys = [period]
    for values in design.columns.values():
        edges = np.linspace(values.min(), values.max(), _STEPS, endpoint=False)
        keys.append(np.digitize(values, edges))
    return pd.Series(period).groupby(keys).ngroup().to_numpy()


def _averaged(design: Design, cell: Array) -> Design:
    count = np.bincount(cell)
    columns = {name: np.bincount(cell, values) / count for name, values in design.columns.items()}
    shifts = np.array([np.bincount(cell, values) / count for values in design.shifts])
    return Design(columns, np.ones((len(count), 1)), shifts, columns["N"])


def _moves(problem: Problem, design: Design, period: Array) -> tuple[Array, Array]:
    """How the spread's coefficient and the years' effects move each cell's mean, and its log spread."""
    spec = problem.spec
    shape = (len(period), len(problem.earlier.groups), len(EFFECTS))
    dated = np.flatnonzero(period != NO_PERIOD)
    on_mean = np.zeros(shape)
    on_mean[dated, period[dated], MEAN_EFFECTS] = design.shifts.T[dated]
    on_spread = np.zeros(shape)
    on_spread[dated, period[dated], SPREAD_EFFECTS] = 1
    of_theta = np.zeros((len(period), len(spec.names)))
    moves_mean = np.column_stack([of_theta, on_mean.reshape(len(period), -1)])
    moves_spread = np.column_stack([of_theta, on_spread.reshape(len(period), -1)])
    moves_spread[:, spec.split] = 1
    return moves_mean, moves_spread


@dataclass(frozen=True)
class Cells:
    """A point is θ followed by every year's effects. Pairs are of the mean, then the log spread.

    `moves` is 2 × cells × a point's length, and leaves out the formula. `centre` is where the expansion was made, and
    `slopes` are summed over a cell's `count` rows. `curvature` is the average row's, which is positive.
    """

    design: Design
    count: Array
    moves: Array
    centre: Array
    slopes: Array
    curvature: Array

    @classmethod
    def about(cls, problem: Problem, theta: Array, effects: Array) -> "Cells":
        rows = Design.joined([block.design for block in problem.blocks])
        period = np.concatenate([np.full(len(block.rows), block.period) for block in problem.blocks])
        parts = [row_derivatives(problem, block, theta, effects, outer=False) for block in problem.blocks]
        slopes = np.concatenate([[part.by_mean, part.by_spread] for part in parts], axis=1)
        bends = [[[part.mean_mean, part.mean_spread], [part.mean_spread, part.spread_spread]] for part in parts]

        cell = _cell_of_row(rows, period)
        design = _averaged(rows, cell)
        _, first_row = np.unique(cell, return_index=True)
        moves = np.array(_moves(problem, design, period[first_row]))
        centre = moves @ np.r_[theta, effects.ravel()]
        centre[0] += problem.spec.structure.mean(theta[None, : problem.spec.split], design)[0]
        summed = np.array([np.bincount(cell, each) for each in slopes])
        return cls(design, np.bincount(cell), moves, centre, summed, np.concatenate(bends, axis=2).mean(axis=2))

    def offsets(self, formula: Array, points: Array) -> Array:
        """From the centre, points × 2 × cells, given the formula's value at each point."""
        found = (self.moves @ points.T).transpose(2, 0, 1) - self.centre
        found[:, 0] += formula
        return found

    def log_likelihood(self, offsets: Array) -> Array:
        return np.sum(offsets * (self.slopes - self.count * (self.curvature @ offsets) / 2), axis=(1, 2))
