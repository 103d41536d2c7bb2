"""Pareto-smoothed importance sampling (Vehtari and others), for many sets of weights at once.

ArviZ has this too, but importing it takes longer than a whole fit. Tests hold the two together.
"""

import math

import numpy as np

from calib.support.arrays import Array

KHAT_LIMIT = 0.7


def _fit_pareto(tail: Array) -> tuple[Array, Array]:
    """Zhang and Stephens's estimate of shape and scale, for each row of rising excesses."""
    count = tail.shape[1]
    points = 30 + int(math.sqrt(count))
    offsets = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = 1 / tail[:, -1:] + offsets / (3 * tail[:, int(count / 4 + 0.5) - 1, None])
    shapes = np.stack([np.log1p(-rate[:, None] * tail).mean(axis=1) for rate in rates.T], axis=1)
    profile = count * (np.log(-rates / shapes) - shapes - 1)
    weights = np.exp(profile - profile.max(axis=1, keepdims=True))
    rate = (rates * weights).sum(axis=1) / weights.sum(axis=1)
    shape = np.log1p(-rate[:, None] * tail).mean(axis=1)
    return (count * shape + 5) / (count + 10), -shape / rate


def smooth_weights(log_weights: Array) -> tuple[Array, Array]:
    """Normalised, smoothed weights and k̂, for each row of log weights. Equal weights have k̂ = 0."""
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    count = math.ceil(min(weights.shape[1] / 5, 3 * math.sqrt(weights.shape[1])))
    order = np.argsort(weights, axis=1)[:, -count - 1 :]
    top = np.take_along_axis(weights, order, axis=1)
    with np.errstate(all="ignore"):
        khat, scale = _fit_pareto(top[:, 1:] - top[:, :1])
        survival = 1 - (np.arange(count) + 0.5) / count
        smoothed = top[:, :1] + (scale / khat)[:, None] * (survival ** -khat[:, None] - 1)
    fitted = np.isfinite(smoothed).all(axis=1)
    np.put_along_axis(weights, order[:, 1:], np.where(fitted[:, None], np.minimum(smoothed, 1), top[:, 1:]), axis=1)
    return weights / weights.sum(axis=1, keepdims=True), np.where(fitted, khat, np.where(top[:, 0] > 0.1, 0, np.inf))


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Indices of a systematic resample, shuffled."""
    positions = (rng.random() + np.arange(count)) / count
    return rng.permutation(np.minimum(np.searchsorted(np.cumsum(weights), positions), len(weights) - 1))
