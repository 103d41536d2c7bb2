"""SIMULATED wave climates whose return levels are known exactly. Nothing here uses the package."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize

from tests.simulated.truth import HOURS, log_cdf, series_of

# Storms take slots of five days at random, so that they never overlap.
SLOT = 120
AROUND = np.arange(-54, 55)


@dataclass(frozen=True)
class Kind:
    """Bell-shaped storms whose peak Hs is start + Pareto(scale, shape).

    `widths` bound the bell's sd in hours. Storms gather about the day of the year `season`, by von Mises's law of
    this `concentration`, and come from `direction` ± `spread` degrees.
    """

    rate: float
    start: float
    scale: float
    shape: float
    widths: tuple[float, float] = (6.0, 14.0)
    season: float = 15.0
    concentration: float = 0.0
    direction: float = 250.0
    spread: float = 30.0

    def peak(self, survival):
        return self.start + self.scale * (survival**-self.shape - 1) / self.shape

    def intensity(self, day):
        """Storms a year, on each day of the year."""
        pattern = np.exp(self.concentration * np.cos(2 * np.pi * (day - self.season) / 365.25))
        return self.rate * pattern / np.i0(self.concentration)

    def share_of(self, months):
        days = pd.date_range("2001-01-01", "2001-12-31")
        intensity = self.intensity(days.day_of_year.to_numpy())
        return intensity[days.month.isin(months)].sum() / intensity.sum()

    def hs_rate(self, hs):
        base = max(1 + self.shape * max(hs - self.start, 0) / self.scale, 0)
        return self.rate * base ** (-1 / self.shape) if base else 0.0

    @functools.cached_property
    def _storms(self):
        """Hourly Hs of storms of every peak and width, and each peak's chance."""
        exponent = np.arange(0.02, 22, 0.04)
        widths = self.widths[0] + (np.arange(4) + 0.5) / 4 * np.ptp(self.widths)
        bells = np.exp(-((np.arange(-24, 25) / widths[:, None]) ** 2) / 2)
        return self.peak(np.exp(-exponent))[:, None, None] * bells, 0.04 * np.exp(-exponent)

    def wave_rate(self, height, scatter=0.0):
        """Storms a year with a wave over this height, under Forristall's law. Each hour's Hs has this relative sd."""
        hs, chances = self._storms
        points, weights = np.polynomial.hermite_e.hermegauss(7 if scatter else 1)
        factors = np.exp(scatter * points - scatter**2 / 2)
        in_an_hour = np.exp(log_cdf(height, hs[..., None] * factors)) @ weights / weights.sum()
        return self.rate * chances @ (1 - in_an_hour.prod(axis=2)).mean(axis=1)


@dataclass(frozen=True)
class Climate:
    kinds: tuple[Kind, ...]

    def series(self, years, seed, growth=0.0):
        """Hourly sea states from 1990. With `growth`, heights rise by that share from the first year to the last."""
        rng = np.random.default_rng(seed)
        hours = int(years * HOURS)
        hs = self.kinds[0].start * rng.uniform(0.27, 0.47, hours)
        direction = rng.uniform(0, 360, hours)
        kind_names = np.full(hours, "", object)
        middles = SLOT * np.arange(hours // SLOT) + SLOT // 2
        chances = np.cumsum([kind.intensity(middles / 24 % 365.25) * SLOT / HOURS for kind in self.kinds], axis=0)
        which = np.sum(rng.random(len(middles)) > chances, axis=0)
        for middle, index in zip(middles, which, strict=True):
            if index == len(self.kinds):
                continue
            kind, at = self.kinds[index], middle + rng.integers(-3, 3) + AROUND
            bell = np.exp(-((AROUND / rng.uniform(*kind.widths)) ** 2) / 2)
            hs[at] = np.maximum(hs[at], kind.peak(rng.random()) * bell)
            direction[at] = rng.normal(kind.direction, kind.spread) % 360
            kind_names[at] = f"kind {index + 1}"
        hs *= (1 + growth) ** (np.arange(hours) / hours - 1)
        return series_of(hs, rng).assign(direction=direction, kind=kind_names)

    def during(self, months):
        """The storms of these months alone."""
        return Climate(tuple(replace(kind, rate=kind.rate * kind.share_of(months)) for kind in self.kinds))

    def level(self, years, scatter=0.0):
        """The height that a wave tops once in this many years."""

        def excess(height):
            return sum(kind.wave_rate(height, scatter) for kind in self.kinds) - 1 / years

        return optimize.brentq(excess, 1, 150, xtol=1e-3)

    def hs_level(self, years):
        return optimize.brentq(lambda hs: sum(kind.hs_rate(hs) for kind in self.kinds) - 1 / years, 0.1, 80)


def ordinary_climate(rng):
    """One kind of storm, of any size, tail and season."""
    start = rng.uniform(2, 5)
    kind = Kind(
        rate=rng.uniform(14, 24),
        start=start,
        scale=start * rng.uniform(0.22, 0.4),
        shape=rng.uniform(-0.22, 0.02),
        season=rng.uniform(0, 365),
        concentration=rng.uniform(0, 1.3),
        direction=rng.uniform(0, 360),
    )
    return Climate((kind,))


def cyclone_climate(rng, rate):
    """Mild winter storms, and cyclones at this rate a year whose size, season, duration and direction all vary."""
    start = rng.uniform(2, 3)
    winter = Kind(
        rate=rng.uniform(14, 24),
        start=start,
        scale=start * rng.uniform(0.25, 0.38),
        shape=rng.uniform(-0.25, -0.1),
        season=rng.uniform(0, 365),
        concentration=rng.uniform(0, 1.3),
        direction=rng.uniform(0, 360),
    )
    shortest = rng.uniform(3, 8)
    cyclones = Kind(
        rate=rate,
        start=rng.uniform(3.5, 5.5),
        scale=rng.uniform(1.8, 3.0),
        shape=rng.uniform(-0.2, -0.05),
        widths=(shortest, 1.8 * shortest),
        season=rng.uniform(0, 365),
        concentration=rng.uniform(0, 4),
        direction=rng.uniform(0, 360),
        spread=rng.uniform(20, 80),
    )
    return Climate((winter, cyclones))


def with_outages(series, rng, way):
    """The series with half of its big storms, the highest three a year, cut by an outage of one to three days.

    The buoy fails at a "level" of Hs that all big storms reach, at a "share" of the storm's own peak, or some "hours"
    before that peak.
    """
    hs = series["hm0"].to_numpy()
    slots = hs[: len(hs) // SLOT * SLOT].reshape(-1, SLOT)
    big = np.argsort(-slots.max(axis=1))[: 3 * len(hs) // HOURS]
    kept = np.ones(len(hs), bool)
    for slot in rng.permutation(big)[: len(big) // 2]:
        storm = slots[slot]
        fails = {
            "level": np.argmax(storm >= slots[big[-1]].max()),
            "share": np.argmax(storm >= rng.uniform(0.6, 0.95) * storm.max()),
            "hours": storm.argmax() - rng.integers(0, 12),
        }[way]
        start = SLOT * slot + fails
        kept[start : start + rng.integers(24, 72)] = False
    return series[kept]
