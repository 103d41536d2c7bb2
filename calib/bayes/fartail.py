"""A calibration's far tail: whether it is heavier than its distribution's, in which seas, and which rows are faults.

The weight of `HeavyTail` in one record is ρ = ρ₀·(Hs/2 m)^b. The posterior of ρ₀ and b is exact, on a grid.

It is judged at the fit's peak. Only the waves above the fitted 1 % level count, so that a misfit lower down is not
taken for a heavy tail.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.bayes.laplace import Mode
from calib.bayes.regression import Block, Problem
from calib.shortterm.likelihood import DEFAULT_LIKELIHOOD
from calib.support.arrays import Array
from calib.theory.maxima import added_density, added_waves

# The prior is flat in ln ρ₀ over this grid, and normal in b.
WEIGHTS = np.geomspace(1e-5, 0.1, 25)
POWERS = np.linspace(-4, 3, 15)
_POWER_SD = 1.5
USUAL_HS = 2.0
_GREATEST_WEIGHT = 0.3
# The tail is made heavier only if the data are this many times likelier with it.
_BAYES_FACTOR = 20

_TAIL_LEVEL = 0.01
# Spikes may fall at any ratio, with this density a record. So a few wild rows, with no lesser giants, make no tail.
_SPIKE_DENSITY = 1e-4
_HS_BINS = 60
_LEAST_LOG_DENSITY = -600.0


def _weights_at(hs: Array) -> Array:
    """WEIGHTS × POWERS × rows."""
    return np.minimum(WEIGHTS[:, None, None] * (hs / USUAL_HS) ** POWERS[:, None], _GREATEST_WEIGHT)


@dataclass(frozen=True)
class FarTail:
    """Log likelihoods on WEIGHTS × POWERS, less that of no heavier tail.

    `doubting` leaves room for faults, as the fit does, and `believing` takes every row for a wave. `discounted` rows
    stay likelier as faults than as waves. Above `highest_hs` the weight stays level.
    """

    doubting: Array
    believing: Array
    highest_hs: float
    discounted: int = 0

    def plus(self, other: "FarTail | None") -> "FarTail":
        if other is None:
            return self
        return FarTail(
            doubting=self.doubting + other.doubting,
            believing=self.believing + other.believing,
            highest_hs=max(self.highest_hs, other.highest_hs),
            discounted=self.discounted + other.discounted,
        )

    def with_faults_believed(self) -> "FarTail":
        return replace(self, doubting=self.believing, discounted=0)

    @functools.cached_property
    def _log_joint(self) -> Array:
        prior = np.exp(-((POWERS / _POWER_SD) ** 2) / 2)
        return self.doubting + np.log(prior / prior.sum() / len(WEIGHTS))

    @functools.cached_property
    def _log_bayes_factor(self) -> float:
        return float(np.logaddexp.reduce(self._log_joint, axis=None))

    @property
    def is_heavier(self) -> bool:
        return self._log_bayes_factor > np.log(_BAYES_FACTOR)

    @property
    def _chances(self) -> Array:
        return np.exp(self._log_joint - self._log_bayes_factor)

    def _relative_hs(self, hs: Array) -> Array:
        return np.minimum(hs, self.highest_hs) / USUAL_HS

    def mean_weight(self, hs: Array) -> Array:
        by_power = WEIGHTS @ self._chances
        return np.minimum(self._relative_hs(hs)[:, None] ** POWERS @ by_power, _GREATEST_WEIGHT)

    def weight(self, hs: Array, share: float) -> Array:
        """A draw: the cell of the grid that lies this share of the way through the posterior."""
        cell = np.searchsorted(np.cumsum(self._chances), share)
        row, place = np.unravel_index(cell, self.doubting.shape)
        return np.minimum(WEIGHTS[row] * self._relative_hs(hs) ** POWERS[place], _GREATEST_WEIGHT)


def joined_tail(tails: Sequence[FarTail | None]) -> FarTail | None:
    """The evidence of several sets of rows, together."""
    known = [tail for tail in tails if tail]
    return functools.reduce(FarTail.plus, known) if known else None


@dataclass(frozen=True)
class _Judged:
    """For each row: the `waves` expected above its ratio in a record of the calibration's length, and its odds of
    being a fault, or a spike, and not a wave of the fitted law."""

    hs: Array
    repeats: Array
    waves: Array
    fault_odds: Array
    spike_odds: Array

    @classmethod
    def of(cls, problem: Problem, mode: Mode, block: Block) -> "_Judged":
        mean, spread = problem.evaluate(block, mode.theta[None], mode.effects[None])
        likelihood = problem.spec.likelihood
        observed = block.observed
        with np.errstate(all="ignore"):
            waves = -likelihood.distribution(mean[0], spread[0], block.design.waves).logcdf(observed.ratio)
            log_density = np.fmax(likelihood.log_density(observed, mean[0], spread[0]), _LEAST_LOG_DENSITY)
        density = np.exp(log_density)
        return cls(block.hs, observed.repeats, waves, observed.fault_density / density, _SPIKE_DENSITY / density)

    @property
    def in_tail(self) -> Array:
        return self.waves < _TAIL_LEVEL


@dataclass(frozen=True)
class Outliers:
    """`faults` counts the rows, high or low, that are likelier as faults than as waves."""

    faults: int
    far_tail: FarTail | None


def _expected_additions(rows: list[_Judged]) -> Array:
    """WEIGHTS × POWERS: how many more waves each tail expects above the level, in all the rows."""
    log_hs = np.log(np.concatenate([each.hs for each in rows]))
    records, edges = np.histogram(log_hs, _HS_BINS, weights=np.concatenate([each.repeats for each in rows]))
    middles = np.exp((edges[1:] + edges[:-1]) / 2)
    return added_waves(_TAIL_LEVEL, _weights_at(middles)) @ records


def _far_tail(rows: list[_Judged]) -> FarTail:
    doubting = -_expected_additions(rows)
    believing = doubting.copy()
    for each in rows:
        added = added_density(each.waves[each.in_tail], _weights_at(each.hs[each.in_tail]))
        doubting += np.log1p(added / (1 + each.spike_odds[each.in_tail])).sum(axis=2)
        believing += np.log1p(added).sum(axis=2)
    return FarTail(doubting, believing, highest_hs=max(float(each.hs.max()) for each in rows))


def _are_faults(rows: _Judged, tail: FarTail | None) -> Array:
    if tail is None or not tail.is_heavier:
        return rows.fault_odds > 1
    return rows.fault_odds > 1 + added_density(rows.waves, tail.mean_weight(rows.hs))


def outliers_of(problem: Problem, mode: Mode, earlier: FarTail | None = None) -> Outliers:
    """Only the Weibull likelihood has a far tail: the others are there for comparison as they are."""
    rows = [_Judged.of(problem, mode, block) for block in problem.blocks]
    tail = _far_tail(rows).plus(earlier) if problem.spec.likelihood.name == DEFAULT_LIKELIHOOD else None
    faults = [_are_faults(each, tail) for each in rows]
    if tail is not None:
        too_high = sum(int(np.sum(is_fault & each.in_tail)) for is_fault, each in zip(faults, rows, strict=True))
        tail = replace(tail, discounted=tail.discounted + too_high)
    return Outliers(sum(int(is_fault.sum()) for is_fault in faults), tail)
