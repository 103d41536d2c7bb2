"""Simulated records whose right answers are known, and those answers. Nothing here uses the package."""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, stats

from tests.simulated.truth import FORRISTALL, largest, unit_mean

# What `relation_table` uses, unless told otherwise.
TRUTH = pd.Series({"a": 1.5, "b": -0.08, "k": 2.2})
# Each record of `plain_table` holds this many waves, so the baseline relation's mean is ROOT/a in every row.
WAVES = 300
ROOT = np.log(WAVES) ** 0.5


def sds_away(fit, truth=TRUTH):
    found = fit.coefficients()
    return ((found["mean"] - truth) / found["sd"]).abs().max()


def forristall(waves, hs=1.0):
    """SciPy's exponentiated Weibull law is that of the largest of N Weibull waves."""
    scale, shape = FORRISTALL
    return stats.exponweib(waves, shape, scale=scale * hs)


def forristall_mean(waves):
    scale, shape = FORRISTALL
    return scale * unit_mean(shape, waves)


def plain_table(count, seed=0, mean=1.6, k=2.2, year=None):
    """Records of 30 minutes with one period and one law of Hmax/Hs. They are hourly in `year`, or else undated."""
    rng = np.random.default_rng(seed)
    hs = rng.uniform(1, 3, count)
    ratio = largest(rng, mean / unit_mean(k, WAVES), k, np.full(count, WAVES))
    table = pd.DataFrame({"hm0": hs, "hmax": hs * ratio, "tm02": 1800 / WAVES, "record_length": 1800.0})
    return table.assign(time=pd.date_range(str(year), periods=count, freq="h")) if year else table


def unlike_years():
    """Eight years, a table each, whose mean ratios differ with an sd of 0.04."""
    levels = np.random.default_rng(1).normal(1.6, 0.04, 8)
    return [plain_table(250, at, mean=level, year=2001 + at) for at, level in enumerate(levels)]


def ratios(table):
    return (table["hmax"] / table["hm0"]).to_numpy()


@dataclass
class Weighted:
    """A law as values and their chances."""

    values: np.ndarray
    chances: np.ndarray

    @property
    def mean(self):
        return self.chances @ self.values

    @property
    def sd(self):
        return (self.chances @ (self.values - self.mean) ** 2) ** 0.5

    def quantile(self, probability):
        values, which = np.unique(self.values, return_inverse=True)
        chances = np.bincount(which, self.chances)
        return np.interp(probability, np.cumsum(chances) - chances / 2, values)


def normalised(log_weights):
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


@functools.cache
def _baseline_grid():
    means = np.linspace(1.35, 1.85, 151)
    shapes = np.geomspace(1.1, 4.5, 61)
    scales = means[:, None] / [unit_mean(shape, WAVES) for shape in shapes]
    return np.repeat(means, len(shapes)), np.tile(shapes, len(means)), scales.ravel()


class ExactBaseline:
    """The baseline relation's posterior for a short, undated `plain_table`, by brute force on a grid of mean and k."""

    def __init__(self, table):
        self.means, self.shapes, self.scales = _baseline_grid()
        self.log_densities = self.distribution().logpdf(ratios(table)[:, None])
        # models/baseline.toml has a = 1.5 ± 0.2, which is carried over to 1/a.
        self.log_prior = stats.norm.logpdf(self.means / ROOT, 1 / 1.5, 0.2 / 1.5**2)
        self.log_prior += stats.norm.logpdf(np.log(self.shapes), np.log(2.126), 0.2)

    def distribution(self, records=1):
        return stats.exponweib(WAVES * records, self.shapes, scale=self.scales)

    def chances(self, without=()):
        return normalised(self.log_prior + np.delete(self.log_densities, without, axis=0).sum(axis=0))

    def of(self, values):
        return Weighted(values, self.chances())

    def held_out(self, rows):
        """These rows' log densities, under the posterior of the others."""
        return np.log(np.exp(self.log_densities[rows]) @ self.chances(without=rows))


class OneWay:
    """Groups' levels scatter about a centre with a flat prior; their sd has a half Student-t prior, on 4 degrees.

    The sums are those of Gelman and others, Bayesian Data Analysis, for the eight schools.
    """

    def __init__(self, means, errors, scale):
        sds = np.linspace(1e-4, 0.5, 2500)
        precisions = 1 / (errors**2 + sds[:, None] ** 2)
        variance = 1 / precisions.sum(axis=1)
        centre = precisions @ means * variance
        misses = means - centre[:, None]
        likelihood = (np.log(variance) + np.sum(np.log(precisions) - precisions * misses**2, axis=1)) / 2
        chances = normalised(likelihood + stats.t.logpdf(sds / scale, 4))

        self.between = Weighted(sds, chances)
        self.centre = chances @ centre
        self.centre_sd = (chances @ (variance + (centre - self.centre) ** 2)) ** 0.5
        self.new_group_sd = (self.centre_sd**2 + chances @ sds**2) ** 0.5

        kept = sds[:, None] ** 2 * precisions
        self.effects = chances @ (kept * misses)
        given_sd = kept * errors**2 + kept**2 * variance[:, None]
        self.effect_sds = (chances @ (given_sd + (kept * misses - self.effects) ** 2)) ** 0.5

        levels = centre[:, None] + kept * misses
        given_sd = kept * errors**2 + (1 - kept) ** 2 * variance[:, None]
        self.level_sds = (chances @ (given_sd + (levels - chances @ levels) ** 2)) ** 0.5

    @classmethod
    def of_tables(cls, tables, scale):
        means = np.array([ratios(table).mean() for table in tables])
        return cls(means, np.array([stats.sem(ratios(table)) for table in tables]), scale)


class ExactPower:
    """The posterior of √(ln N)/a + b·Hs^c for an undated `power_table`, by brute force.

    At each c on a grid, the other three are summed over a grid of their own, laid about the least-squares line.
    """

    def __init__(self, table, steps=9):
        self.hs = table["hm0"].to_numpy()
        self.waves = 1800 / table["tm02"].to_numpy()
        self.ratio = ratios(table)
        scores = np.linspace(-4, 4, steps)
        offsets = np.array(np.meshgrid(scores, scores)).reshape(2, -1)
        shapes = 2.2 * np.exp(scores / len(table) ** 0.5)
        units = [self._unit_means(shape) for shape in shapes]
        points, log_weights = [], []
        for c in np.linspace(-1, 3, 60):
            terms = np.column_stack([np.log(self.waves) ** 0.5, self.hs**c])
            precision = terms.T @ terms / 0.13**2 + np.diag([1.5**2 / 0.2, 1 / 0.3]) ** 2
            centre = np.linalg.solve(precision, terms.T @ self.ratio / 0.13**2 + [1.5**3 / 0.2**2, 0])
            root = np.linalg.cholesky(np.linalg.inv(precision))
            inverse_a, b = straight = centre[:, None] + root @ offsets
            prior = stats.norm.logpdf(inverse_a, 1 / 1.5, 0.2 / 1.5**2) + stats.norm.logpdf(b, 0, 0.3)
            prior += stats.norm.logpdf(c, 1, 0.5) + np.log(np.linalg.det(root))
            for shape, unit in zip(shapes, units, strict=True):
                likelihood = self._log_likelihood(straight.T @ terms.T / unit, shape)
                log_weights.append(prior + stats.norm.logpdf(np.log(shape / 2.126), 0, 0.2) + likelihood)
                points.append(np.broadcast_arrays(1 / inverse_a, b, c, shape))
        self.values = dict(zip("abck", np.concatenate(points, axis=1), strict=True))
        self.chances = normalised(np.concatenate(log_weights))

    def _unit_means(self, shape):
        grid = np.geomspace(80, 500, 12)
        return np.interp(np.log(self.waves), np.log(grid), [unit_mean(shape, waves) for waves in grid])

    def _log_likelihood(self, scale, shape):
        power = (self.ratio / scale) ** shape
        return np.sum(np.log(shape * power) - power + (self.waves - 1) * np.log1p(-np.exp(-power)), axis=1)

    def of(self, name):
        return Weighted(self.values[name], self.chances)

    def mean_ratio(self, hs, waves):
        a, b, c = (self.values[name] for name in "abc")
        return Weighted(np.log(waves) ** 0.5 / a + b * hs**c, self.chances)


def crest_weibull(hm0, tm01, depth=None):
    """α and β of Forristall's law of crests in a spread sea, with the wave number by bisection."""
    steepness, ursell = 2 * np.pi * hm0 / (9.81 * tm01**2), 0.0
    if depth:
        number = optimize.brentq(lambda k: 9.81 * k * np.tanh(k * depth) - (2 * np.pi / tm01) ** 2, 1e-6, 50)
        ursell = hm0 / (number**2 * depth**3)
    return 0.3536 + 0.2568 * steepness + 0.08 * ursell, 2 - 1.7912 * steepness - 0.5302 * ursell + 0.284 * ursell**2
