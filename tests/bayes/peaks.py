"""Simulated storm peaks over 4 m."""

import numpy as np
from scipy.stats import genpareto

from calib.bayes.storms import Peaks

THRESHOLD = 4.0


def pareto(count, scale, shape, seed=0):
    """One draw from each of `count` equally likely stretches, shuffled, so that chance plays little part."""
    rng = np.random.default_rng(seed)
    return THRESHOLD + genpareto.ppf((rng.permutation(count) + rng.random(count)) / count, shape, scale=scale)


def peaks_of(hs, years, month=None, octant=None, high=None, bound=25.0):
    return Peaks(
        threshold=THRESHOLD,
        bound=bound,
        low=hs,
        high=hs if high is None else high,
        weight=np.ones(len(hs)),
        month=np.arange(len(hs)) % 12 if month is None else month,
        octant=np.zeros(len(hs), int) if octant is None else octant,
        octants=1 if octant is None else 8,
        month_years=np.broadcast_to(years, 12).astype(float),
    )
