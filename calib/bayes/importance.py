"""Pareto-smoothed importance sampling (Vehtari and others), for many sets of weights at once; and a sampler's result.

ArviZ has this too, but importing it takes longer than a whole fit. Tests hold the two together.
"""

import math
from dataclasses import dataclass
from typing import NotRequired, TypedDict

import numpy as np

from calib.bayes.hierarchy import Draws
from calib.support.arrays import Array

KHAT_LIMIT = 0.7
# The tail that is smoothed: one in this many weights, but no more than this many times the root of their number.
_TAIL_ONE_IN = 5
_TAIL_ROOTS = 3
# Zhang and Stephens's grid has at least this many points, and reaches out by a third of the first quartile.
_LEAST_POINTS = 30
_PRIOR_REACH = 3
# The shape is drawn toward this value, as by this many further weights.
_PRIOR_SHAPE = 0.5
_PRIOR_COUNT = 10
# A tail that cannot be fitted is harmless if it starts above this share of the greatest weight.
_LEVEL_TAIL = 0.1


class Diagnostics(TypedDict):
    """`ess` is the effective number of draws. "laplace" and "smc" have a Pareto `khat`, and "nuts" the last three."""

    sampler: str
    ess: float
    passed: bool
    khat: NotRequired[float]
    rhat: NotRequired[float]
    divergences: NotRequired[int]
    chains: NotRequired[int]


@dataclass(frozen=True)
class Sample:
    draws: Draws
    diagnostics: Diagnostics


@dataclass(frozen=True)
class Smoothed:
    """Sets × weights, each set summing to 1, and each set's k̂. Equal weights have k̂ = 0."""

    weights: Array
    khat: Array


def _fit_pareto(excess: Array) -> tuple[Array, Array]:
    """Zhang and Stephens's estimate of shape and scale, for each row of rising excesses."""
    count = excess.shape[1]
    points = _LEAST_POINTS + int(math.sqrt(count))
    largest = excess[:, -1:]
    quartile = excess[:, int(count / 4 + 0.5) - 1, None]
    offsets = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = 1 / largest + offsets / (_PRIOR_REACH * quartile)
    shapes = np.stack([np.log1p(-rate[:, None] * excess).mean(axis=1) for rate in rates.T], axis=1)
    profile = count * (np.log(-rates / shapes) - shapes - 1)
    chances = np.exp(profile - profile.max(axis=1, keepdims=True))
    rate = (rates * chances).sum(axis=1) / chances.sum(axis=1)
    shape = np.log1p(-rate[:, None] * excess).mean(axis=1)
    steadied = (count * shape + _PRIOR_COUNT * _PRIOR_SHAPE) / (count + _PRIOR_COUNT)
    return steadied, -shape / rate


def smooth_weights(log_weights: Array) -> Smoothed:
    """Replace the largest weights of each row by the quantiles of a Pareto law fitted to them."""
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    draws = weights.shape[1]
    count = math.ceil(min(draws / _TAIL_ONE_IN, _TAIL_ROOTS * math.sqrt(draws)))
    order = np.argsort(weights, axis=1)
    tail_at = order[:, -count:]
    tail = np.take_along_axis(weights, tail_at, axis=1)
    cutoff = np.take_along_axis(weights, order[:, -count - 1 : -count], axis=1)
    survival = 1 - (np.arange(count) + 0.5) / count
    with np.errstate(all="ignore"):
        khat, scale = _fit_pareto(tail - cutoff)
        quantiles = cutoff + (scale / khat)[:, None] * (survival ** -khat[:, None] - 1)
    fitted = np.isfinite(quantiles).all(axis=1)
    np.put_along_axis(weights, tail_at, np.where(fitted[:, None], np.minimum(quantiles, 1), tail), axis=1)
    unfitted_khat = np.where(cutoff[:, 0] > _LEVEL_TAIL, 0, np.inf)
    return Smoothed(weights / weights.sum(axis=1, keepdims=True), np.where(fitted, khat, unfitted_khat))


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Indices of a systematic resample, shuffled."""
    positions = (rng.random() + np.arange(count)) / count
    picked = np.searchsorted(np.cumsum(weights), positions)
    return rng.permutation(np.minimum(picked, len(weights) - 1))
