"""SIMULATED sea states and climates with a known truth. Nothing here uses the package's own formulas."""

import functools

import numpy as np
import pandas as pd
from scipy import integrate, optimize, signal, special

HOURS = 8766
FORRISTALL = 8.42 ** (1 / 2.126) / 4, 2.126


def unit_mean(shape: float, waves: float) -> float:
    """The mean of the largest of N Weibull waves of scale 1, by integration."""
    return integrate.quad(lambda y: 1 - (1 - np.exp(-(y**shape))) ** waves, 0, 12, points=[2, 3])[0]


def largest(rng, scale, shape, waves):
    return scale * (-np.log(1 - rng.random(np.shape(waves)) ** (1 / waves))) ** (1 / shape)


def relation_table(count, seed=0, a=1.5, b=-0.08, k=2.2, years=1, year_sd=0.0, length=1800.0, start=2001, tilt=0.0):
    """Rows whose mean ratio in 30 minutes is √(ln N)/a + b/ε + tilt·ln(Hs/2), plus a level for each year."""
    rng = np.random.default_rng(seed)
    hs = 0.6 + rng.weibull(1.5, count) * 1.8
    tm02, epsilon = (2.5 + 2.4 * np.sqrt(hs)) * rng.uniform(0.95, 1.4, count), rng.uniform(0.45, 0.85, count)
    waves, year = 1800 / tm02, np.arange(count) * years // count
    mean = np.sqrt(np.log(waves)) / a + b / epsilon + tilt * np.log(hs / 2) + rng.normal(0, year_sd, years)[year]
    grid = np.geomspace(80, 500, 12)
    scale = mean / np.interp(np.log(waves), np.log(grid), [unit_mean(k, n) for n in grid])
    minutes = (np.arange(count) * years / count - year) * 364 * 1440
    time = pd.to_datetime((start + year).astype(str)) + pd.to_timedelta(np.round(minutes * 60), "s")
    hmax = hs * largest(rng, scale, k, length / tm02)
    columns = {
        "time": time,
        "hm0": hs,
        "hmax": hmax,
        "tm02": tm02,
        "epsilon": epsilon,
        "record_length": length,
    }
    return pd.DataFrame(columns)


def _period(hs):
    return 2.0 + 2.6 * np.sqrt(hs)


def log_cdf(height, hs):
    """ln of the chance that no wave of an hour tops this height, under Forristall's law."""
    return 3600 / _period(hs) * np.log1p(-np.exp(-((height / hs / FORRISTALL[0]) ** FORRISTALL[1])))


def series_of(hs, rng):
    hmax = hs * largest(rng, *FORRISTALL, 1800 / _period(hs))
    time = pd.date_range("1990-01-01", periods=len(hs), freq="h")
    return pd.DataFrame({"time": time, "hm0": hs, "hmax": hmax, "tm02": _period(hs), "record_length": 1800.0})


class StormClimate:
    """Twenty bell-shaped storms a year on a calm sea. Their peaks are generalised Pareto above 3 m."""

    rate, widths = 20, (6.0, 14.0)

    def __init__(self, shape):
        self.shape, self.name = shape, f"separate storms, ξ = {shape:+.2f}"

    def _peaks(self, survival):
        return 3 + 1.1 * (survival**-self.shape - 1) / self.shape

    def series(self, years, seed):
        rng, around = np.random.default_rng(seed), np.arange(-48, 49)
        hs = 0.8 + 0.6 * rng.random(int(years * HOURS))
        # Storms take slots of five days at random, so that they never overlap.
        for slot in np.flatnonzero(rng.random(len(hs) // 120) < self.rate * 120 / HOURS):
            shape = np.exp(-((around / rng.uniform(*self.widths)) ** 2) / 2)
            hours = 120 * slot + rng.integers(58, 62) + around
            hs[hours] = np.maximum(hs[hours], self._peaks(rng.random()) * shape)
        return series_of(hs, rng)

    @functools.cache  # noqa: B019
    def level(self, years):
        exponent = np.arange(0.01, 25, 0.02)
        widths = self.widths[0] + (np.arange(8) + 0.5) / 8 * np.ptp(self.widths)
        hs = self._peaks(np.exp(-exponent))[:, None, None] * np.exp(-((np.arange(-24, 25) / widths[:, None]) ** 2) / 2)

        def rate(height):
            return self.rate * 0.02 * np.exp(-exponent) @ -np.expm1(log_cdf(height, hs).sum(axis=2)).mean(axis=1)

        return optimize.brentq(lambda height: rate(height) - 1 / years, 5, 80)


class SmoothClimate:
    """Hs wanders as a smooth random process with a Weibull law, so storm peaks are not exactly Pareto."""

    name = "continuous process, Weibull Hs"

    def _hs(self, years, rng):
        memory = np.exp(-((np.arange(-60, 61) / 18) ** 2))
        normal = signal.oaconvolve(
            rng.standard_normal(int(years * HOURS) + 120), memory / np.linalg.norm(memory), "valid"
        )
        return 0.6 + 1.7 * (-special.log_ndtr(-normal)) ** (1 / 1.5)

    def series(self, years, seed):
        rng = np.random.default_rng(seed)
        return series_of(self._hs(years, rng), rng)

    @functools.cache  # noqa: B019
    def level(self, years):
        """From 20,000 simulated years."""
        rng, storms, heights = np.random.default_rng(12345), [], np.linspace(12, 24, 25)
        for _ in range(100):
            hs = self._hs(200, rng)
            high = np.flatnonzero(hs > 6)
            starts = np.flatnonzero(np.diff(high, prepend=-99) > 36)
            storms.append(-np.expm1(np.add.reduceat(log_cdf(heights[:, None], hs[high]), starts, axis=1)).sum(axis=1))
        return float(np.interp(np.log(years), -np.log(np.sum(storms, axis=0) / 20_000), heights))


POWER_RELATION = """
name = "power"
formula = "sqrt(log(N))/a + b*hs**c"
coefficients.a.prior = { mean = 1.5, sd = 0.2 }
coefficients.b.prior = { mean = 0.0, sd = 0.3 }
coefficients.c.prior = { mean = 1.0, sd = 0.5 }
"""


def power_table(count, seed=0, a=1.55, b=0.04, c=0.7, **options):
    """Rows whose mean ratio is √(ln N)/a + b·Hs^c, which is not linear in c."""
    table = relation_table(count, seed, a=a, b=0.0, **options).drop(columns="epsilon")
    linear = np.sqrt(np.log(1800 / table["tm02"])) / a
    return table.assign(hmax=table["hmax"] * (1 + b * table["hm0"] ** c / linear))


def _remembering(rng, count, memory):
    """Standard normal values, each correlated with the last by `memory`."""
    shocks = rng.standard_normal(count) * np.r_[1, np.full(count - 1, np.sqrt(1 - memory**2))]
    return signal.lfilter([1], [1, -memory], shocks)


def forristall_records(count, seed, low=0.0, low_in_storms=0.0, memory=0.0, drift=0.0, hours=1):
    """Records for which Forristall's law is this much `low`, and `low_in_storms` more in the highest 5 % of seas.

    Neighbours' normal scores are correlated by `memory`. The level wanders with an sd of `drift`, and forgets in 24
    records. Records lie `hours` apart, or have no times if that is None.
    """
    rng = np.random.default_rng(seed)
    sea = _remembering(rng, count, np.exp(-(hours or 1) / 30))
    hs = 0.6 + 1.7 * (-special.log_ndtr(-sea)) ** (1 / 1.5)
    log_chance = special.log_ndtr(_remembering(rng, count, memory))
    scale, shape = FORRISTALL
    ratio = scale * (-np.log(-np.expm1(log_chance * _period(hs) / 1800))) ** (1 / shape)
    ratio *= 1 + drift * _remembering(rng, count, np.exp(-1 / 24))
    ratio /= 1 - low - low_in_storms * (hs >= np.quantile(hs, 0.95))
    table = pd.DataFrame({"hm0": hs, "hmax": hs * ratio, "tm02": _period(hs), "record_length": 1800.0})
    return table.assign(time=pd.date_range("2001", periods=count, freq=f"{hours}h")) if hours else table
