"""A Bayesian generalised Pareto fit to storm peaks, exact on a grid."""

from dataclasses import dataclass

import numpy as np

from calib.support.arrays import Array, Values

# The shape's prior is normal, about the middle of the −0.3 to 0.2 that wave climates span.
SHAPE_MEAN, SHAPE_SD = -0.05, 0.2


@dataclass(frozen=True)
class Tail:
    """Posterior draws of the storms over a threshold: their yearly rate, and their excesses' scale and shape."""

    threshold: float
    rate: Array
    scale: Array
    shape: Array

    def rate_above(self, level: Array) -> Array:
        """Storms a year above each level, draws × levels."""
        base = np.maximum(1 + self.shape[:, None] * (level - self.threshold) / self.scale[:, None], 1e-12)
        return self.rate[:, None] * np.exp(-np.log(base) / self.shape[:, None])

    def level(self, years: Values) -> Array:
        """The level exceeded once in each number of years, draws × periods."""
        growth = np.expm1(self.shape[:, None] * np.log(self.rate[:, None] * years)) / self.shape[:, None]
        return self.threshold + self.scale[:, None] * growth


def fit_tail(peaks: Array, count: int, years: float, draws: int, rng: np.random.Generator) -> Tail:
    """Fit the `count` highest peaks, over the next one. The scale's prior is flat in its logarithm."""
    ranked = np.sort(peaks)[::-1]
    threshold = ranked[count]
    excess = np.maximum(ranked[:count] - threshold, 1e-9)
    # σ(1 + ξ) is nearly independent of ξ, and near the mean excess, so a small grid covers the posterior.
    shapes, steps = np.linspace(-0.795, 0.795, 160), np.linspace(-1, 1, 60) * (6 / np.sqrt(count) + 0.2)
    log_posterior = np.empty((len(shapes), len(steps)))
    for row, shape in enumerate(shapes):
        scales = excess.mean() * np.exp(steps) / (1 + shape)
        with np.errstate(invalid="ignore", divide="ignore"):
            logs = np.log1p(shape * excess / scales[:, None]).sum(axis=1)
        log_posterior[row] = np.where(np.isfinite(logs), -count * np.log(scales) - (1 + 1 / shape) * logs, -np.inf)
    log_posterior -= ((shapes[:, None] - SHAPE_MEAN) / SHAPE_SD) ** 2 / 2
    cumulative = np.cumsum(np.exp(log_posterior - log_posterior.max()))
    row, step = np.divmod(
        np.searchsorted(cumulative, (np.arange(draws) + rng.random(draws)) / draws * cumulative[-1]),
        len(steps),
    )
    scale = excess.mean() * np.exp(steps[step]) / (1 + shapes[row])
    return Tail(float(threshold), rng.gamma(count + 0.5, 1 / years, draws), scale, shapes[row])
