"""An exact normal linear regression, averaged over its noise and over a few priors."""

from collections.abc import Sequence

import numpy as np

from calib.states.dependence import persistence
from calib.support.arrays import Array

# The noise's sd has a lognormal prior about the first value, with the second as the sd of its log.
_NOISE_MEDIAN = 0.07
_NOISE_LOG_SD = 1.0
_NOISES = np.geomspace(0.002, 0.6, 50)
_GREATEST_PERSISTENCE = 0.7


def _log_evidence(basis: Array, values: Array, prior_sd: Array) -> Array:
    """For each of the noises. The values are normal, with a covariance that the eigenvectors make diagonal."""
    signal, directions = np.linalg.eigh((basis * prior_sd**2) @ basis.T)
    variances = np.maximum(signal, 0) + _NOISES[:, None] ** 2
    return -np.sum(np.log(variances) + (values @ directions) ** 2 / variances, axis=1) / 2


def _draws(basis: Array, values: Array, prior_sd: Array, noise: float, count: int, rng: np.random.Generator) -> Array:
    scaled = basis * prior_sd / noise
    root = np.linalg.cholesky(np.eye(len(prior_sd)) + scaled.T @ scaled)
    white_mean = np.linalg.solve(root, scaled.T @ values / noise)
    # Pairs of opposite draws put the sample's mean exactly at the posterior's.
    steps = rng.standard_normal((count, len(prior_sd)))
    return np.linalg.solve(root.T, (white_mean + np.concatenate([steps, -steps])).T).T * prior_sd


def coefficient_draws(
    basis: Array, values: Array, prior_sds: Sequence[Array], count: int, rng: np.random.Generator
) -> Array:
    """An even `count` of draws × coefficients. `basis` is rows × coefficients, and the rows are in time order.

    The coefficients are normal about zero, with one of the `prior_sds`, which are equally likely beforehand.
    """
    noise_prior = -((np.log(_NOISES / _NOISE_MEDIAN) / _NOISE_LOG_SD) ** 2) / 2
    log_posterior = np.array([_log_evidence(basis, values, each) for each in prior_sds]) + noise_prior
    chances = np.exp(log_posterior - log_posterior.max())
    pairs = rng.multinomial(count // 2, (chances / chances.sum()).ravel()).reshape(chances.shape)

    def sample(noise_factor: float) -> Array:
        parts = [
            _draws(basis, values, prior_sds[prior], noise_factor * _NOISES[noise], pairs[prior, noise], rng)
            for prior, noise in np.argwhere(pairs)
        ]
        return np.concatenate(parts)

    residuals = values - basis @ sample(1.0).mean(axis=0)
    # A sample's autocorrelation runs low by about one over its size.
    widening = persistence(residuals - residuals.mean(), 1 / len(residuals), _GREATEST_PERSISTENCE)
    return rng.permutation(sample(np.sqrt(widening)))
