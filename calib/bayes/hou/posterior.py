"""Hou's law with its posterior, as a model that predicts."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from calib.bayes.hou.dependence import Dependence
from calib.bayes.posterior.fitted import FittedModel
from calib.bayes.posterior.provenance import Provenance
from calib.bayes.posterior.summary import estimates_table
from calib.bayes.samplers.sample import Diagnostics
from calib.shortterm.interface import Components
from calib.states.table import Conventions, column
from calib.support.arrays import Array, Values
from calib.support.messages import warn
from calib.support.units import DEFAULT_INTERVAL
from calib.theory.heights import hou_law
from calib.theory.maxima import Law
from calib.theory.normal import normal_nodes

HOU = "hou"
NEEDS = ("peakedness",)
COEFFICIENTS = ("alpha", "gamma")
# This many nodes in the level, and as many in the length of the tail, stand for all the draws.
_NODES = 3
# A draw's tail is this quantile over its median.
_FAR_OUT = 0.999


@dataclass(frozen=True)
class _Node:
    """A draw, with a factor on all its heights."""

    alpha: float
    gamma: float
    factor: float
    weight: float


@dataclass(frozen=True, eq=False, repr=False)
class HouFit(FittedModel):
    """`theta` is draws × (α, γ), and `new_year` has each draw's factor on the heights of a year not yet seen.

    `misfit` says how the law fails the data that it was fitted to, if it does.
    """

    conventions: Conventions = field()
    provenance: Provenance
    theta: Array
    new_year: Array
    dependence: Dependence
    misfit: str | None = None
    name = HOU
    kind = "calibration"
    needs = NEEDS

    @property
    def diagnostics(self) -> Diagnostics:
        """Draws from a grid are independent, and have no check to fail."""
        return Diagnostics(sampler="grid", ess=len(self.theta), passed=True)

    @property
    def doubts(self) -> tuple[str, ...]:
        """Its misfit is warned of apart."""
        return tuple(text for text in self.provenance.doubts if text != self.misfit)

    def takes_parametric(self) -> tuple[str, ...]:
        return self.needs

    def note_assumptions(self, rows: pd.DataFrame) -> None:
        if self.misfit:
            warn(self.misfit)

    def coefficients(self, interval: float = DEFAULT_INTERVAL) -> pd.DataFrame:
        """The posterior of α and γ.

        Parameters
        ----------
        interval : float
            The probability between `lower` and `upper`.

        Returns
        -------
        DataFrame
            `mean`, `sd`, `lower` and `upper`, in the rows "alpha" and "gamma".
        """
        return estimates_table(self.theta, COEFFICIENTS, interval)

    def _in_middle_sea(self) -> Law:
        """The law under each draw, in the middle of the fitted range."""
        peakedness, period = (np.sqrt(np.prod(self.ranges[name])) for name in ("peakedness", "tm02"))
        alpha, gamma = self.theta.T
        return hou_law(alpha, gamma, peakedness, self.record_length / period, self.conventions.hs_definition)

    @functools.cached_property
    def _nodes(self) -> list[_Node]:
        """Draws with a short, a middling and a long tail, each moved to a low, a middling and a high level."""
        from scipy.special import ndtr

        by_draw = self._in_middle_sea()
        medians = by_draw.quantile(0.5)
        by_tail = np.argsort(by_draw.quantile(_FAR_OUT) / medians)
        levels = np.log(medians)
        level_sd = np.hypot(levels.std(), self.dependence.year_sd)
        points, weights = normal_nodes(_NODES)
        picked = by_tail[(ndtr(points) * len(by_tail)).astype(int)]
        nodes = []
        for draw, tail_weight in zip(picked, weights, strict=True):
            alpha, gamma = self.theta[draw]
            for point, level_weight in zip(points, weights, strict=True):
                factor = np.exp(levels.mean() + point * level_sd - levels[draw])
                nodes.append(_Node(alpha, gamma, factor, tail_weight * level_weight))
        return nodes

    def _law(self, alpha: float, gamma: float, rows: pd.DataFrame, duration: Values) -> Law:
        waves = duration / column(rows, "tm02")
        return hou_law(alpha, gamma, column(rows, "peakedness"), waves, self.conventions.hs_definition)

    def components(self, rows: pd.DataFrame, duration: Values) -> Components:
        draws = {(node.alpha, node.gamma) for node in self._nodes}
        by_draw = {draw: self._law(*draw, rows, duration) for draw in draws}
        laws = [by_draw[node.alpha, node.gamma].scaled(node.factor) for node in self._nodes]
        return Components(laws, [node.weight for node in self._nodes])

    def draws(self, rows: pd.DataFrame, duration: Values, count: int) -> Iterator[Law]:
        for index in range(min(count, len(self.theta))):
            alpha, gamma = self.theta[index]
            yield self._law(alpha, gamma, rows, duration).scaled(self.new_year[index])
